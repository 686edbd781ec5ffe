"""`load_figure` gives back the workflow's figures, and a style redraws them and nothing else."""

import io
import re
import shutil

import matplotlib
import numpy as np
import pytest
from matplotlib.image import imread
from PIL import Image

import bosevca
from conftest import ROOT

PAGE = (ROOT / "docs/figures.md").read_text()
(OWN_RULE,) = re.findall(r"```snakemake\n(.*?)```", PAGE, re.DOTALL)
(OWN_SCRIPT,) = re.findall(r"```py\n(.*?)```", PAGE, re.DOTALL)


def saved(figure, form):
    file = io.BytesIO()
    figure.savefig(file, format=form)
    file.seek(0)
    return file


def test_a_figure_of_a_moved_study_is_saved_as_the_workflow_saved_it(study):
    with matplotlib.rc_context({"font.size": 20, "savefig.dpi": 30, "axes.facecolor": "red"}):
        figure = bosevca.load_figure(study.path / "figures/spectra_lobe1.pdf")
        pdf = saved(figure, "pdf").getvalue()
        pixels = imread(saved(figure, "png"))
        assert matplotlib.rcParams["font.size"] == 20
    np.testing.assert_array_equal(pixels, imread(study.path / "figures/spectra_lobe1.png"))
    assert b"/FontFile2" in pdf and b"STIXGeneral" in pdf and b"/Type3" not in pdf


def test_a_figure_needs_no_steps_and_takes_another_width_and_additions(study):
    shutil.rmtree(study.results / "steps")
    figure = bosevca.load_figure("momentum_distribution", folder=study.path, width="10cm")
    assert figure.get_figwidth() == pytest.approx(10 / 2.54)
    (axes,) = figure.axes
    momentum = bosevca.load_table(study.results / "momentum.parquet").data
    first_point = momentum[momentum["point"] == momentum["point"][0]]
    np.testing.assert_array_equal(axes.lines[0].get_ydata(), first_point["n_k"])
    with figure.styled():
        assert axes.text(0, 0, "mine").get_fontname() == "STIXGeneral"


def test_what_is_missing_is_named(study, tmp_path):
    def refuses(name, error, message):
        with pytest.raises(error, match=message):
            bosevca.load_figure(name, folder=study.path)

    refuses("phase_diagramm", FileNotFoundError, "did you mean 'phase_diagram'")
    refuses(tmp_path / "a.pdf", FileNotFoundError, "there are no figures in")
    (study.path / "figures/accuracy.png").unlink()
    refuses("figures/accuracy.pdf", FileNotFoundError, "keep the two files together")
    (study.path / "figures/accuracy.png").write_text("no picture")
    refuses("accuracy", ValueError, "is damaged")
    Image.new("RGB", (1, 1)).save(study.path / "figures/accuracy.png")
    refuses("accuracy", ValueError, "does not say what it was drawn from")
    shutil.rmtree(study.results / "steps")
    shutil.copy(study.results / "dos.parquet", study.results / "grand_potential.parquet")
    refuses("method", FileNotFoundError, "table 'grand_potential' .* is missing or has changed")


def test_a_users_figure_follows_the_style_file_and_is_loaded_after_a_move(study, tmp_path):
    study.use_own_snakefile(after=OWN_RULE)
    (study.path / "scripts").mkdir()
    (study.path / "scripts/draw_gaps.py").write_text(OWN_SCRIPT)
    (study.path / "mine.mplstyle").write_text("lines.linewidth: 3\n")
    arguments = "figures/gaps.pdf", "--config", "figures={style: mine.mplstyle, width: 8cm}"
    study.run(*arguments)

    moved = study.copy_to(tmp_path / "elsewhere")
    (study.path / "mine.mplstyle").write_text("lines.linewidth: 2\n")
    assert study.pending(*arguments) == ["draw_gaps", "gaps.pdf"]
    shutil.rmtree(study.path)
    figure = bosevca.load_figure("gaps", folder=moved.path)
    assert figure.axes[0].lines[0].get_linewidth() == 3
    assert figure.get_figwidth() == pytest.approx(8 / 2.54)
    shutil.rmtree(moved.path / "scripts")
    with pytest.raises(FileNotFoundError, match=r"scripts/draw_gaps\.py"):
        bosevca.load_figure("gaps", folder=moved.path)
