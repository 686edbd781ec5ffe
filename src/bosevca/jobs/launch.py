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
_STREAMS = (0, 1, 2)
_PACKAGE = Path(__file__).resolve().parents[1]
_SLOW_TO_IMPORT = (
    "pandas pyarrow.parquet pyarrow.pandas_compat scipy.linalg scipy.optimize networkx "
    "lazy_loader tqdm psutil yaml matplotlib.figure matplotlib.style "
    "matplotlib.backends.backend_agg matplotlib.backends.backend_pdf fontTools.subset"
)


def run_script(arguments: list[str]) -> None:
    os.environ.update(_SERIAL_BLAS)
    spec = importlib.util.spec_from_file_location(_PACKAGE.name, _PACKAGE / "__init__.py")
    assert spec and spec.loader
    sys.modules[_PACKAGE.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[_PACKAGE.name])
    sys.argv, sys.path[0] = arguments, str(Path(arguments[0]).parent)
    runpy.run_path(arguments[0], run_name="__main__")


def become_python(arguments: list[str]) -> None:
    found = importlib.util.find_spec(_PACKAGE.name)
    if not (found and found.origin and Path(found.origin).resolve().parent == _PACKAGE):
        # Through a link, since the package's own folder may hold another Python's libraries.
        name = hashlib.sha256(os.fsencode(_PACKAGE)).hexdigest()[:12]
        folder = Path(".snakemake", "bosevca", f"library-{name}").absolute()
        folder.mkdir(parents=True, exist_ok=True)
        with suppress(FileExistsError):
            (folder / _PACKAGE.name).symlink_to(_PACKAGE)
        paths = filter(None, [str(folder), os.environ.get("PYTHONPATH")])
        os.environ["PYTHONPATH"] = os.pathsep.join(paths)
    os.execv(sys.executable, [sys.executable, *arguments])


def ask_server(address: str, arguments: list[str]) -> None:
    """Exits with the job's status. Returns if no server took the job."""
    request = {"arguments": arguments, "folder": str(Path.cwd()), "environment": dict(os.environ)}
    with socket.socket(socket.AF_UNIX) as server:
        try:
            server.connect(address)
            socket.send_fds(server, [b"\0"], _STREAMS)
            server.sendall(json.dumps(request).encode() + b"\n")
            if not server.recv(1):
                return
        except OSError:
            return
        status = server.recv(1)
    sys.exit(status[0] if status else f"ERROR: {arguments[0]} was killed; is memory short?")


def _read_at_start(environment: Mapping[str, str]) -> dict[str, str]:
    return {key: x for key, x in environment.items() if key.startswith(("PYTHON", "LD_", "NUMBA_"))}


class _Job(socketserver.StreamRequestHandler):
    """Runs in a fork of the server, and takes on the streams, folder and environment of its job."""

    def handle(self) -> None:
        received = socket.recv_fds(self.connection, 1, len(_STREAMS))[1]
        request = json.loads(self.rfile.readline())
        if _read_at_start(request["environment"]) != _read_at_start(os.environ):
            return  # the job then runs in its own process
        for descriptor, stream in zip(received, _STREAMS, strict=True):
            os.dup2(descriptor, stream)
        os.chdir(request["folder"])
        os.environ.clear()
        os.environ.update(request["environment"])
        threading.Thread(target=self._end_with_the_client, daemon=True).start()
        self.connection.sendall(b"\0")
        status = self._run(request["arguments"])
        sys.stdout.flush()
        self.connection.sendall(bytes([status]))

    def _end_with_the_client(self) -> None:
        """Snakemake stops a job by killing the process that it started."""
        self.connection.recv(1)
        os._exit(1)

    def _run(self, arguments: list[str]) -> int:
        try:
            run_script(arguments)
        except SystemExit as stop:
            if isinstance(stop.code, str):
                print(stop.code, file=sys.stderr)
            return int(bool(stop.code))
        except Exception:
            traceback.print_exc()
            return 1
        return 0


class _Server(socketserver.ForkingMixIn, socketserver.UnixStreamServer):
    max_children = request_queue_size = 4096  # Snakemake decides how many jobs run at once
    block_on_close = False


def serve(address: str) -> None:
    """Until standard input closes, as it does when Snakemake ends in whatever way."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ.update(_SERIAL_BLAS)
    with _Server(address, _Job) as server:
        os.close(1)  # tells the caller that the socket is ready
        os.open(os.devnull, os.O_WRONLY)
        warm = False
        while sys.stdin not in select.select([sys.stdin, server], [], [])[0]:
            if not warm:  # only now, so that a preview pays nothing
                _warm_up()
                warm = True
            server.handle_request()
            server.service_actions()
    Path(address).unlink()
    Path(address).parent.rmdir()


def _warm_up() -> None:
    for module in _SLOW_TO_IMPORT.split():
        with suppress(ImportError):  # the job that needs it will say so
            importlib.import_module(module)
    with suppress(ImportError):
        import numba

        numba.njit(lambda: 0)()  # numba builds its registries on first use
    gc.freeze()  # or each job's collector would walk all of these objects, and copy their pages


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
