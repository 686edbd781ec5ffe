# This file checks the config and includes all rules. The numbered files are the paper's
# calculation, in its order, and each further study has a file of its own.
import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

# A checkout runs its own library, even if another copy is installed.
rules_folder = Path(str(workflow.current_basedir))
source_folder = rules_folder.parent.parent / "src"
if (source_folder / "bosevca").is_dir():
    sys.path.insert(0, str(source_folder))

from bosevca.jobs.study import Study

# Snakemake sets `__name__` only if another workflow has loaded this one as a `module`.
study = Study(workflow, config, rules, is_module=bool(__name__))


report: "../report/workflow.rst"


# Snakemake keeps only one such handler, so without scans a user's own is left in place.
if study.config.scans:

    onsuccess:
        study.repeat_doubts()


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
include: "scans.smk"
include: "converged.smk"
include: "superfluid.smk"
include: "experiment.smk"
include: "monte_carlo.smk"
include: "thermometry.smk"
include: "spectroscopy.smk"
