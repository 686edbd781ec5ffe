# Checks the config, and includes the rules in the order of the paper's chain.
import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

# A checkout runs its own library, even if another copy is installed.
sources = Path(str(workflow.current_basedir)).parent.parent / "src"
if (sources / "bosevca").is_dir():
    sys.path.insert(0, str(sources))

from bosevca.jobs.study import Study

# As in Python, a module's code sees the module's name.
study = Study(workflow, config, rules, is_module=bool(__name__))


report: "../report/workflow.rst"


onerror:
    study.repeat_errors()


include: "1_diagonalization.smk"
include: "2_stationary_points.smk"
include: "3_lobes.smk"
include: "4_spectra.smk"
include: "5_series.smk"
include: "6_tables.smk"
include: "7_figures.smk"
include: "8_outputs.smk"
include: "converged.smk"
include: "superfluid.smk"
include: "experiment.smk"
include: "monte_carlo.smk"
include: "thermometry.smk"
include: "spectroscopy.smk"
