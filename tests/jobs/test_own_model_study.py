"""The paper's rules for a user's own model, through real Snakemake."""

import pytest
from pipeline import Folder

import bosevca

CELL = {"vectors": [[2, 0], [0, 1]], "sites": [[0, 0], [1, 0]]}
TERMS = {"potential": [0.2, -0.2], "three_body": 0.5}
CONFIG = {
    "lattice": CELL,
    "model": TERMS,
    "tolerance": 1e-4,
    "phase_diagram": {"clusters": "1x1", "fillings": ["1/2", 1], "t_points": 4},
    "finite_size": {"clusters": "1x1", "filling": "1/2"},
    "spectra": {
        "k_points": 7,
        "omega_points": 11,
        "eta": 0.2,
        "points": [{"name": "A", "t": 0.01, "mu": -0.02}],
    },
    "figures": {"dpi": 50},
}


def test_the_paper_is_built_for_another_model(tmp_path):
    folder = Folder(tmp_path)
    folder.configure(CONFIG)
    assert folder.run().count("the paper's claims are left out") == 1
    figures = {path.stem for path in tmp_path.glob("figures/*.png")}
    assert figures == {
        *("lattice", "method", "phase_diagram", "finite_size"),
        *("spectra_lobe1over2", "momentum_distribution"),
    }

    def table(name):
        return bosevca.load_table(folder.results / f"{name}.parquet")

    model = bosevca.Model(bosevca.Lattice(**CELL), **TERMS)
    tips, metadata = table("lobe_tips")
    assert metadata["settings"]["model"] == TERMS and tips["filling"].tolist() == [0.5, 1]
    expected = [bosevca.lobe_tip(filling, "1x1", model=model).t for filling in (0.5, 1)]
    assert tips["t"].tolist() == pytest.approx(expected, abs=1e-4)
    (point,) = table("stationary_points").data.itertuples()
    assert point.gap == pytest.approx(bosevca.solve(0.01, 0.5, model=model).gap, abs=2e-4)
    verdicts = table("validation").data
    assert set(verdicts["source"]) == {"config", "sum rule"}
    assert set(verdicts["verdict"]) == {"agrees"}
    assert "n(k) averages to 1/2" in set(verdicts["claim"])
