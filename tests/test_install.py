import os
import sys

import pytest
from pipeline import run

import bosevca
from bosevca.cli import main
from conftest import ROOT

PIP = [sys.executable, "-m", "pip"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_sets_up_a_study_that_builds(tmp_path, source):
    if source == "wheel":
        run([*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, ROOT])
        (package,) = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        package = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("not a git checkout")
    site, folder = tmp_path / "site packages", tmp_path / "my study"
    run([*PIP, "install", *OFFLINE, "--target", site, package])
    installed = {"env": os.environ | {"PYTHONPATH": str(site)}}
    run([sys.executable, site / "bin/bosevca", "init", folder], **installed)
    snakemake = [sys.executable, "-m", "snakemake", "--cores", "2"]
    assert "spectra_lobe2.pdf" in run([*snakemake, "-n"], cwd=folder, **installed)
    (folder / "config/config.yaml").write_text((ROOT / "tests/data/tiny.yaml").read_text())
    output = run([*snakemake, "-p", "figures/method.png"], cwd=folder, **installed)
    assert str(site / "bosevca/pipeline/scripts/figures/draw_method.py") in output
    points = bosevca.load_table(folder / "results/stationary_points.parquet").data
    assert points["mu_plus"].item() == pytest.approx(0.743849, abs=1e-5)


def test_init_names_every_study(tmp_path, capsys):
    main(["init", str(tmp_path)])
    assert "converged, cubic, experiment" in capsys.readouterr().out


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "Snakefile").write_text("mine")
    with pytest.raises(SystemExit, match="exists already"):
        main(["init", str(tmp_path)])
    assert (tmp_path / "Snakefile").read_text() == "mine"


def test_solve_prints_one_point(capsys):
    main(["solve", "--t", "0.03", "--mu", "0.4", "--cluster", "2x2"])
    printed = dict(line.split() for line in capsys.readouterr().out.splitlines())
    assert float(printed["particle_gap"]) == pytest.approx(0.343848571, abs=2e-6)
    assert float(printed["hole_gap"]) == pytest.approx(0.4 - 0.124966, abs=2e-6)


def test_solve_names_the_edges():
    with pytest.raises(SystemExit, match=r"outside lobe 1.*0.124966"):
        main(["solve", "--t", "0.03", "--mu", "0.9"])
