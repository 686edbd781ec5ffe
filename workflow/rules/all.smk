import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

# A checkout runs its own library, even if another copy is installed.
sources = Path(str(workflow.current_basedir)).parent.parent / "src"
if sources.is_dir():
    sys.path.insert(0, str(sources))

from bosevca.jobs.rules import Study

study = Study(workflow, config)


report: "../report/workflow.rst"


onerror:
    study.repeat_errors()


wildcard_constraints:
    step=r"[A-Za-z0-9.-]+",


include: "cluster.smk"
include: "lattice.smk"
include: "series.smk"
include: "results.smk"
