"""The spectroscopy study, through real Snakemake."""

import numpy as np
import pytest
import yaml
from pipeline import SMALL, Folder
from scipy import constants

import bosevca
from bosevca import lab
from conftest import ROOT


def test_the_tables_in_kilohertz(tmp_path):
    section = yaml.safe_load((ROOT / "tests/data/every_rule.yaml").read_text())["spectroscopy"]
    section |= {"modulation_depths": [9, 28], "frequency_max_khz": 3, "frequency_points": 601}
    folder = Folder(tmp_path)
    folder.configure(SMALL | {"paper": False, "spectroscopy": section})
    folder.run()
    assert len(list(tmp_path.glob("figures/spectroscopy_*.png"))) == 3
    shaken, bragg, gaps = (
        bosevca.load_table(folder.results / f"spectroscopy_{name}.parquet").data
        for name in ("modulation", "bragg", "gaps")
    )
    fluid, deep = (own for _, own in shaken.groupby("depth_recoils"))
    assert fluid["uniform_khz"].isna().all() and (fluid["left_out_share"] == 1).all()

    # To first order the weight is 8t² at the frequency U, and the shell lies within 4t of μ = 0.
    optical = lab.OpticalLattice("Rb-87", 1064, 28)
    t, khz = optical.hopping_hz / 1000, deep["frequency_khz"].to_numpy()
    assert np.trapezoid(deep["uniform_khz"], khz) == pytest.approx(8 * t**2, rel=0.03)
    assert khz[deep["uniform_khz"].argmax()] == pytest.approx(
        optical.interaction_hz / 1000, rel=0.02
    )
    curvature = (
        86.909 * constants.atomic_mass * (2 * np.pi * 60 * 532e-9) ** 2 / (2e3 * constants.h)
    )
    left_out = np.pi * 4 * t / curvature / 100
    assert deep["left_out_share"].iloc[0] == pytest.approx(left_out, rel=0.1)
    assert deep["cloud_khz"].to_numpy() == pytest.approx(
        (1 - left_out) * deep["uniform_khz"], rel=0.01
    )

    corner = bragg[np.isclose(bragg["kx"], np.pi) & np.isclose(bragg["ky"], np.pi)]
    weight = 32 * optical.replace(depth=15).t_over_U ** 2
    assert np.trapezoid(corner["S_per_khz"], corner["frequency_khz"]) == pytest.approx(
        weight, rel=0.1
    )
    gaps = gaps.sort_values("depth_recoils")
    assert gaps["phase"].tolist() == ["superfluid"] * 2 + ["mott"] * 2
    assert np.sign(np.diff(gaps["gap_khz"])[[0, 2]]).tolist() == [-1, 1]
