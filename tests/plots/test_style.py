"""The config's `figures.style` and `figures.width` take effect, or are refused before any job."""

import io
import re
import subprocess
import sys

import matplotlib.style
import pytest
from figure_cases import drawn
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_hex

from bosevca.study.config.reading import config_text, load_config
from bosevca.study.config.text import ConfigError, as_written
from bosevca.support.style import house_style
from bosevca.support.widths import width_in_inches
from conftest import ROOT


def config_with(**figures):
    return load_config([ROOT / "config/config.yaml"], as_written({"figures": figures}))


def job_style(**figures):
    return config_with(**figures).figures.for_jobs()


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_style_reaches_the_text_the_curves_and_the_maps():
    style = {
        "font": {"size": 12},
        "lines.linewidth": 2.2,
        "axes.prop_cycle": ["red", "#00ff00"],
        "image.cmap": "Greys",
        "axes.titlelocation": "center",
    }
    bands = drawn("paper.dispersion", 2, **job_style(style=style))
    axes = bands.axes[0]
    assert axes.yaxis.label.get_fontsize() == 12
    assert axes.get_yticklabels()[0].get_fontsize() == 11
    assert bands.legends[0].get_texts()[0].get_fontsize() == 11
    assert axes.get_title() == "(a) Bands"
    curves = [line for line in axes.lines if len(line.get_xdata()) > 2]
    assert {line.get_linewidth() for line in curves} == {2.2}
    assert {to_hex(line.get_color()) for line in curves} == {"#ff0000", "#00ff00"}

    spectrum_axes, dos_axes, _ = drawn("paper.spectra", 1, **job_style(style=style)).axes
    assert spectrum_axes.images[0].cmap.name == "Greys"
    assert dos_axes.lines[-1].get_linewidth() == pytest.approx(2 * 0.9)
    assert to_hex(dos_axes.lines[-1].get_color()) == "#ff0000"


def test_a_file_gives_its_settings_and_skips_those_that_are_fixed(tmp_path):
    (tmp_path / "journal.mplstyle").write_text(
        "# A comment\nfont.size : 10  # another\n"
        'axes.edgecolor: "#ff0000"\n'
        "figure.figsize: 3, 2\nsavefig.bbox: tight\nbackend: module://mine\ntext.usetex: False\n"
        "savefig.dpi: 300\n"
    )
    style = job_style(style="journal.mplstyle")
    assert style["style"] == {"font.size": "10", "axes.edgecolor": "#ff0000"}
    assert style["dpi"] == 300


@pytest.mark.parametrize("name", ["classic", "ggplot", "seaborn-v0_8-paper", "dark_background"])
def test_a_built_in_style_has_matplotlibs_values_but_keeps_true_type(name):
    expected = matplotlib.style.library[name]
    with house_style(**job_style(style=name)):
        for key in {"axes.facecolor", "axes.prop_cycle", "lines.linewidth"} & set(expected):
            assert matplotlib.rcParams[key] == expected[key]
        assert (matplotlib.rcParams["pdf.fonttype"], matplotlib.rcParams["savefig.dpi"]) == (
            42,
            250,
        )


@pytest.mark.parametrize(
    "cycle",
    [
        "r, b",
        "cycler('color', ['r', 'b'])",
        "cycler(color='rb')",
        "(cycler(c=['r', 'b']) + cycler('linestyle', ['-', '--']))",
    ],
)
def test_the_ways_to_write_a_colour_cycle(cycle):
    with house_style(**job_style(style={"axes.prop_cycle": cycle})):
        assert matplotlib.rcParams["axes.prop_cycle"].by_key() == {"color": ["r", "b"]}


def test_a_list_of_sans_serif_fonts_chooses_that_family():
    with house_style(**job_style(style={"font.sans-serif": ["DejaVu Sans Mono"]})):
        assert matplotlib.rcParams["font.family"][0] == "sans-serif"


@pytest.mark.parametrize(
    ("style", "message"),
    [
        ({"font.szie": 10}, "no setting 'font.szie' (did you mean 'font.size'?)"),
        ({"font.size": "big"}, "font.size cannot be 'big'"),
        ({"font.size": 0}, "choose a size from 4 up to 30"),
        ({"font.size": None}, "font.size has no value"),
        ({"lines.linewidth": "nan"}, "finite"),
        ({"lines.linewidth": -1}, "not negative"),
        ({"lines.linewidth": [1, 2]}, "lines.linewidth cannot be"),
        ({"legend.numpoints": 0}, "legend.numpoints cannot be '0'"),
        ({"image.cmap": "viridiss"}, "did you mean 'viridis'"),
        ({"font.family": "DejaVu Serf"}, "did you mean 'DejaVu Serif'"),
        ({"axes.prop_cycle": ["red", "bleu"]}, "bleu"),
        ({"axes.prop_cycle": "cycler(linestyle=['-'])"}, "give a list of colours"),
        ({"savefig.dpi": 5000}, "savefig.dpi from 50 up to 1200"),
        ({"figure.figsize": [3, 2]}, "use figures.width"),
        ({"savefig.bbox": "tight"}, "use figures.width"),
        ({"text.usetex": True}, "run another program"),
        ({"text.latex.preamble": r"\usepackage{bm}"}, "run another program"),
        ({"pgf.texsystem": "pdflatex"}, "run another program"),
        ({"backend": "module://mine"}, "run another program"),
        ({"figure.hooks": "mine:hook"}, "run another program"),
        ("ggplott", "did you mean 'ggplot'"),
        ("mine.mplstyle", "there is no such file"),
        ("https://example.invalid/a.mplstyle", "never downloaded"),
        (["ggplot", "bmh"], "one style file"),
    ],
)
def test_a_bad_style_is_a_mistake_in_the_config(style, message):
    with pytest.raises(ConfigError, match=f"figures.*{re.escape(message)}"):
        config_with(style=style)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"font.size: 9\nlines.linewith: 2", "line 2: .*did you mean 'lines.linewidth'"),
        (b"font.size 9", "line 1: write a setting as"),
        (b"text.usetex: True", "line 1: remove text.usetex"),
        (b"\xff\xfe", "not UTF-8"),
    ],
)
def test_a_faulty_file_is_a_mistake_in_the_config(tmp_path, content, message):
    (tmp_path / "mine.mplstyle").write_bytes(content)
    with pytest.raises(ConfigError, match=f"mine.mplstyle: .*{message}"):
        config_with(style="mine.mplstyle")
    with pytest.raises(ConfigError, match=r"did you mean 'mine\.mplstyle'"):
        config_with(style="mine.mplstlye")


def test_a_style_runs_no_code(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text("open('ran', 'w').close()")
    monkeypatch.syspath_prepend(tmp_path)
    cycles = (
        "cycler(color=[open('ran', 'w')])",
        "__import__('mine')",
        "cycler(color=[x for x in 'r'])",
    )
    for style in ("mine.style", *({"axes.prop_cycle": cycle} for cycle in cycles)):
        with pytest.raises(ConfigError):
            config_with(style=style)
    assert not (tmp_path / "ran").exists()


def test_the_recorded_config_gives_the_same_style(tmp_path):
    config = config_with(style={"font.size": 10, "axes.prop_cycle": ["r", "b"]}, width=3.3)
    (tmp_path / "recorded.yaml").write_text(config_text(config))
    assert load_config([tmp_path / "recorded.yaml"]).figures.for_jobs() == config.figures.for_jobs()


def test_a_config_without_a_style_is_checked_without_matplotlib():
    code = (
        "import sys, pathlib; from bosevca.study.config.reading import load_config; "
        "load_config([pathlib.Path(sys.argv[1])], {'figures': {'width': '8.6cm'}}).figures"
        ".for_jobs(); sys.exit('matplotlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code, ROOT / "config/config.yaml"]).returncode == 0


@given(st.floats(2.01, 19.99))
def test_every_unit_gives_the_same_width(inches):
    lengths = [inches, f"{inches}in", f"{2.54 * inches} cm", f"{25.4 * inches}MM"]
    lengths += [f"{72.27 * inches}pt", f"{72 * inches}bp"]
    assert [width_in_inches(length) for length in lengths] == pytest.approx([inches] * 6)


@pytest.mark.parametrize(
    ("width", "message"),
    [
        (86, "86 inches.*as in 86mm"),
        ("1cm", "0.394 inches"),
        ("8,6cm", "decimal point"),
        ("colum", "did you mean 'column'"),
        ("3inch", "did you mean 'in'"),
        (-3, "no width"),
        ("nan", "no width"),
        ([3, 4], "no width"),
    ],
)
def test_a_bad_width_is_a_mistake_in_the_config(width, message):
    with pytest.raises(ConfigError, match=f"figures.width.*{message}"):
        config_with(width=width)


@pytest.mark.parametrize(
    ("name", "width", "points"),
    [
        ("spectroscopy.modulation", None, 7 * 72),
        ("spectroscopy.modulation", "86 mm", 86 / 25.4 * 72),
        ("spectroscopy.gaps", None, 3.4 * 72),
        ("spectroscopy.gaps", "page", 7 * 72),
    ],
)
def test_the_pdf_has_the_stated_width_and_its_text_keeps_its_size(name, width, points):
    figure = drawn(name, **job_style(width=width))
    figure.savefig(pdf := io.BytesIO(), format="pdf")
    page_width = re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf.getvalue())[1]
    assert float(page_width) == pytest.approx(points, abs=1e-6)
    assert figure.axes[0].xaxis.label.get_fontsize() == 9
