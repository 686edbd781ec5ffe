"""The start of a job's command line, and the server that `launch.py` forks our local jobs from."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

_LAUNCH = str(Path(__file__).with_name("launch.py"))
_servers: dict[str, subprocess.Popen] = {}  # at most one, by its address, for all studies of a run


def interpreter(in_conda: bool, is_shipped: bool, is_local: bool) -> list[str]:
    """A fork is not quite a process, and only our own scripts are known not to mind."""
    python = "python" if in_conda else sys.executable
    if not is_shipped:
        return [python, _LAUNCH, "--plain"]
    # Elsewhere the system's libraries do not survive a fork.
    can_fork = sys.platform == "linux" and not _forking_is_turned_off()
    if is_local and can_fork and not in_conda:
        return [python, _LAUNCH, "--server", next(iter(_servers), None) or _start_server()]
    return [python, _LAUNCH]


def _forking_is_turned_off() -> bool:
    setting = os.environ.get("BOSEVCA_NO_FORK", "")
    return setting.strip().lower() not in ("", "0", "false", "no", "off")


def _start_server() -> str:
    """If it fails to start, jobs find no socket, and run on their own."""
    address = str(Path(tempfile.mkdtemp(prefix="bosevca-"), "jobs"))  # for this user alone
    _servers[address] = server = subprocess.Popen(
        [sys.executable, _LAUNCH, "--serve", address],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )
    assert server.stdout
    server.stdout.read()
    return address
