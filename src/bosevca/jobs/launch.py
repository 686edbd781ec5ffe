"""Runs a job's script with the copy of bosevca that this file is part of.

    python launch.py [--server SOCKET | --plain] SCRIPT ARGUMENTS...

Most jobs compute for less time than NumPy, pandas and the rest take to import. So a run keeps a
server that imports them once, and forks for each job. It imports nothing of bosevca: each job
loads the code that it has checked. Without a server, the script runs in this process.
With --plain, as for users' scripts, this process becomes `python SCRIPT ARGUMENTS...`.
This file is run by its path, and needs the standard library alone.
"""

import gc
import hashlib
import importlib.util
import json
import os
import runpy
import select
import signal
import socket
import socketserver
import sys
import threading
import traceback
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

# The job's threads go to our kernels; on our small matrices BLAS threads only spin.
_SERIAL_BLAS = {"OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
# These are the file descriptors of standard input, output and error.
_STREAMS = (0, 1, 2)
# Snakemake decides how many jobs run at once, so the server's own limit is too high to matter.
_MAX_JOBS = 4096
_PACKAGE = Path(__file__).resolve().parents[1]
_SLOW_TO_IMPORT = (
    "pandas",
    "pyarrow.parquet",
    "pyarrow.pandas_compat",
    "scipy.linalg",
    "scipy.optimize",
    "networkx",
    "lazy_loader",
    "tqdm",
    "psutil",
    "yaml",
    "matplotlib.figure",
    "matplotlib.style",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_pdf",
    "fontTools.subset",
)


def run_script(arguments: list[str]) -> None:
    """Run a script in this process. `arguments` starts with the script's path."""
    os.environ.update(_SERIAL_BLAS)
    _import_this_copy()
    script = arguments[0]
    sys.argv = arguments
    sys.path[0] = str(Path(script).parent)
    runpy.run_path(script, run_name="__main__")


def _import_this_copy() -> None:
    """Import the package that this file is part of, even if another copy is installed."""
    spec = importlib.util.spec_from_file_location(_PACKAGE.name, _PACKAGE / "__init__.py")
    assert spec and spec.loader
    package = importlib.util.module_from_spec(spec)
    sys.modules[_PACKAGE.name] = package
    spec.loader.exec_module(package)


def become_python(arguments: list[str]) -> None:
    """Replace this process by `python ARGUMENTS...`, which can import this copy of the package."""
    if not _python_finds_this_copy():
        search_path = [str(_folder_with_link_to_package())]
        if users_path := os.environ.get("PYTHONPATH"):
            search_path.append(users_path)
        os.environ["PYTHONPATH"] = os.pathsep.join(search_path)
    os.execv(sys.executable, [sys.executable, *arguments])


def _python_finds_this_copy() -> bool:
    spec = importlib.util.find_spec(_PACKAGE.name)
    if spec is None or spec.origin is None:
        return False
    return Path(spec.origin).resolve().parent == _PACKAGE


def _folder_with_link_to_package() -> Path:
    """Make a folder for PYTHONPATH that holds nothing but a link to the package.

    The package's parent folder would not do, since it may hold another Python's libraries.
    """
    path_hash = hashlib.sha256(os.fsencode(_PACKAGE)).hexdigest()[:12]
    folder = Path(".snakemake", "bosevca", f"library-{path_hash}").absolute()
    folder.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        (folder / _PACKAGE.name).symlink_to(_PACKAGE)
    return folder


def ask_server(address: str, arguments: list[str]) -> None:
    """Hand a job to the server, and exit with the job's status. Return if no server takes it.

    The server answers with one byte when it accepts the job, and with another for its status.
    """
    request = {"arguments": arguments, "folder": str(Path.cwd()), "environment": dict(os.environ)}
    with socket.socket(socket.AF_UNIX) as server:
        try:
            server.connect(address)
            socket.send_fds(server, [b"\0"], _STREAMS)
            server.sendall(json.dumps(request).encode() + b"\n")
            is_accepted = server.recv(1)
            if not is_accepted:
                return
        except OSError:
            return
        status = server.recv(1)
    if not status:
        sys.exit(f"ERROR: {arguments[0]} was killed; is memory short?")
    sys.exit(status[0])


def _startup_variables(environment: Mapping[str, str]) -> dict[str, str]:
    """Pick the variables that a process reads as it starts, which a fork cannot change."""
    prefixes = ("PYTHON", "LD_", "NUMBA_")
    return {name: value for name, value in environment.items() if name.startswith(prefixes)}


class _Job(socketserver.StreamRequestHandler):
    """Runs in a fork of the server, and takes on the streams, folder and environment of its job."""

    def handle(self) -> None:
        _, client_streams, _, _ = socket.recv_fds(self.connection, 1, len(_STREAMS))
        request = json.loads(self.rfile.readline())
        if _startup_variables(request["environment"]) != _startup_variables(os.environ):
            return  # The client then runs the job in its own process.
        for client_stream, stream in zip(client_streams, _STREAMS, strict=True):
            os.dup2(client_stream, stream)
        os.chdir(request["folder"])
        os.environ.clear()
        os.environ.update(request["environment"])
        threading.Thread(target=self._end_with_the_client, daemon=True).start()
        self.connection.sendall(b"\0")  # This tells the client that the job is accepted.
        status = self._run(request["arguments"])
        sys.stdout.flush()
        self.connection.sendall(bytes([status]))

    def _end_with_the_client(self) -> None:
        """End this fork when the client ends, since Snakemake stops a job by killing the client."""
        self.connection.recv(1)
        os._exit(1)

    def _run(self, arguments: list[str]) -> int:
        """Run the script, and return its exit status."""
        try:
            run_script(arguments)
        except SystemExit as stop:
            if isinstance(stop.code, str):
                print(stop.code, file=sys.stderr)
            return 1 if stop.code else 0
        except Exception:
            traceback.print_exc()
            return 1
        return 0


class _Server(socketserver.ForkingMixIn, socketserver.UnixStreamServer):
    max_children = _MAX_JOBS
    request_queue_size = _MAX_JOBS
    block_on_close = False


def serve(address: str) -> None:
    """Serve jobs until standard input closes, as it does when Snakemake ends in whatever way."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ.update(_SERIAL_BLAS)
    with _Server(address, _Job) as server:
        os.close(1)  # Closing standard output tells the caller that the socket is ready.
        os.open(os.devnull, os.O_WRONLY)  # The null device takes over the freed descriptor.
        is_warm = False
        while True:
            readable, _, _ = select.select([sys.stdin, server], [], [])
            if sys.stdin in readable:
                break
            if not is_warm:  # This waits for the first job, so that a dry run pays nothing.
                _warm_up()
                is_warm = True
            server.handle_request()
            server.service_actions()
    Path(address).unlink()
    Path(address).parent.rmdir()


def _warm_up() -> None:
    """Import the slow libraries once, so that every fork starts with them loaded."""
    for module in _SLOW_TO_IMPORT:
        with suppress(ImportError):  # The job that needs it will say so.
            importlib.import_module(module)
    with suppress(ImportError):
        import numba

        numba.njit(lambda: 0)()  # numba builds its registries on first use.
    # Otherwise each job's garbage collector would walk all of these objects, and copy their pages.
    gc.freeze()


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--serve", address]:
            serve(address)
        case ["--server", address, *job]:
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            ask_server(address, job)
            run_script(job)
        case ["--plain", *job]:
            become_python(job)
        case job:
            run_script(job)
