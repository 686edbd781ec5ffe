"""The start of a job's command line, and the server that `launch.py` forks our local jobs from."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

_LAUNCH = str(Path(__file__).with_name("launch.py"))
# This holds at most one server, by its address. All the studies of a run share it.
_servers: dict[str, subprocess.Popen] = {}


def interpreter(in_conda: bool, is_shipped: bool, may_fork: bool) -> list[str]:
    """Return the words of a job's command that come before its script.

    A forked process differs in small ways from a fresh one. We know that this does no harm only for
    the shipped scripts, so a user's code always gets a fresh process.
    """
    python = "python" if in_conda else sys.executable
    if not is_shipped:
        return [python, _LAUNCH, "--plain"]
    # Outside Linux, the system's libraries do not survive a fork.
    can_fork = sys.platform == "linux" and not _forking_is_turned_off()
    if may_fork and can_fork and not in_conda:
        address = next(iter(_servers)) if _servers else _start_server()
        return [python, _LAUNCH, "--server", address]
    return [python, _LAUNCH]


def _forking_is_turned_off() -> bool:
    setting = os.environ.get("BOSEVCA_NO_FORK", "")
    return setting.strip().lower() not in ("", "0", "false", "no", "off")


def _start_server() -> str:
    """Start the server and return its address. If it fails, jobs find no socket and run alone."""
    private_folder = tempfile.mkdtemp(prefix="bosevca-")  # No other user can enter it.
    address = str(Path(private_folder, "jobs"))
    server = subprocess.Popen(
        [sys.executable, _LAUNCH, "--serve", address],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )
    _servers[address] = server
    assert server.stdout
    server.stdout.read()  # The server closes its output when its socket is ready.
    return address
