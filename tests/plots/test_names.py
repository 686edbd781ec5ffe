"""A user's names are drawn as they were typed."""

import io

import pandas as pd
import pytest

from bosevca.plots.paper import momentum_distribution
from bosevca.support.style import house_style


@pytest.mark.parametrize("name", ["_a", "_nolegend_", "$x", r"a\b", r"\$", "x^{2", "Ж☃", "II"])
def test_a_name_is_in_the_legend_with_all_its_glyphs(name, caplog):
    tables = {
        "stationary_points": pd.DataFrame([{"point": name, "filling": 1, "t": 0.03, "mu": 0.4}]),
        "momentum": pd.DataFrame({"point": name, "distance": [0, 1], "n_k": [2, 1]}),
    }
    with house_style(8, 50, "magma"):
        figure = momentum_distribution.draw(tables, {"corners": [[0], [1]], "corner_labels": "ab"})
        figure.savefig(io.BytesIO())
    (label,) = figure.axes[0].get_legend().get_texts()
    assert label.get_text().lstrip("\u200b").replace(r"\$", "$").startswith(f"{name}: ")
    assert "glyph" not in caplog.text  # mathtext logs a placeholder; plain text would warn
