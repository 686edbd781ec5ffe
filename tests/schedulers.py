"""Stand-ins for qsub and qstat, which run each job at once and answer as the real ones do."""

import os
from types import SimpleNamespace

from conftest import ROOT

_QSUB = """\
echo "$@" >> submitted
id=$(wc -l < submitted)
{before_a_job}
if [ -e kill ]; then rm kill; (exit 143); else bash "${{@: -1}}" > logs/scheduler/$id 2>&1; fi
echo $? > status$id
echo $id
"""
QSTAT = {
    "history": 'printf "    job_state = F\\n    Exit_status = %s\\n" $(cat status${@: -1})',
    "no history": 'echo "qstat: Unknown Job Id ${@: -1}" >&2; exit 153',
    "sge": 'printf "Following jobs do not exist: \\n%s\\n" ${@: -1} >&2; exit 1',
}


def install(folder, profile="generic", qstat=QSTAT["history"], before_a_job=""):
    """A job is killed, as at its wall time, if `before_a_job` leaves a file named `kill`."""
    folder.mkdir(exist_ok=True)
    commands = {"qsub": _QSUB.format(before_a_job=before_a_job), "qstat": qstat, "qdel": ":"}
    for name, text in commands.items():
        (folder / name).write_text(f"#!/bin/bash\n{text}\n")
        (folder / name).chmod(0o755)
    waits = "--seconds-between-status-checks=1", "--latency-wait=1"
    return SimpleNamespace(
        options=["--profile", ROOT / "workflow/profiles" / profile, *waits],
        env=os.environ | {"PATH": f"{folder}:{os.environ['PATH']}"},
    )
