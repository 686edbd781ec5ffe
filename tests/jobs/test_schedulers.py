import re
import subprocess

import pytest
import yaml
from pipeline import SMALL, SNAKEMAKE, run
from schedulers import QSTAT

import bosevca
from conftest import ROOT

KILL_THE_FIRST = "[ $id = 1 ] && touch kill"


@pytest.mark.parametrize(
    ("profile", "qstat", "request_", "margin"),
    [("generic", "history", r"mem=(\d+)mb", 0), ("sge", "sge", r"h_vmem=(\d+)M", 1501)],
)
def test_a_killed_job_is_retried_with_more_memory(study, pbs, profile, qstat, request_, margin):
    study.configure(SMALL | {"series": {"order": 7}})
    scheduler = pbs(profile=profile, qstat=QSTAT[qstat], before_a_job=KILL_THE_FIRST)
    study.run("results/series_coefficients.parquet", *scheduler.options, env=scheduler.env)
    first, second = map(int, re.findall(request_, (study.path / "submitted").read_text()))
    assert second - margin == 3 * (first - margin) > 2400
    assert len(bosevca.load_table(study.results / "series_coefficients.parquet").data) == 8


@pytest.mark.parametrize(
    ("profile", "qstat", "status"),
    [
        ("generic", "echo job_state = Q", "running"),
        ("generic", "echo job_state = F; echo Exit_status = 0", "success"),
        ("generic", "echo job_state = F; echo Exit_status = -29", "failed"),
        ("generic", "echo job_state = F", "failed"),
        ("generic", "echo job_state = H; echo job held, too many failed attempts", "failed"),
        ("generic", "echo job_state = H; echo Hold_Types = s", "failed"),
        ("generic", "echo job_state = H; echo Hold_Types = u", "running"),
        ("generic", "echo job_state = H; echo depend = afterok:6; echo Hold_Types = s", "running"),
        ("generic", "[ $1 = -x ] && exit 1; echo job_state = R", "running"),
        ("generic", "echo cannot connect to server >&2; exit 1", "running"),
        ("generic", QSTAT["no history"], "success"),
        ("sge", "echo job_number: 7", "running"),
        ("sge", "echo error reason 1: no such folder", "failed"),
        ("sge", "echo error: unable to contact qmaster >&2; exit 1", "running"),
    ],
)
def test_a_jobs_status(pbs, profile, qstat, status):
    settings = yaml.safe_load((ROOT / "workflow/profiles" / profile / "config.yaml").read_text())
    command = f"{settings['cluster-generic-status-cmd']} '7.server'"
    printed = subprocess.check_output(command, shell=True, env=pbs(qstat=qstat).env, text=True)
    assert printed == f"{status}\n"


def test_a_module_keeps_its_light_rules_local_and_its_report_whole(study, pbs):
    (study.path / "Snakefile").write_text(
        "configfile: 'config/config.yaml'\n"
        f"module vca:\n    snakefile: {str(ROOT / 'workflow/Snakefile')!r}\n    config: config\n\n"
        "use rule * from vca as vca_*\n"
    )
    study.configure(SMALL | {"series": {"order": 7}})
    scheduler = pbs()
    run([*SNAKEMAKE, *scheduler.options], cwd=study.path, env=scheduler.env)
    assert re.findall(r"-N (\w+)", (study.path / "submitted").read_text()) == ["vca_expand_series"]
    run([*SNAKEMAKE, "--report", "report.html"], cwd=study.path)
    page = (study.path / "report.html").read_text()
    assert "Mott lobes and single-particle spectra" in page
    assert "On the square lattice, at a tolerance of 1e-05" in page
