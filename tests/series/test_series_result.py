"""The series has what every result has, and is still a plain dataclass."""

import dataclasses
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import bosevca
from bosevca.series import StrongCouplingSeries
from bosevca.series.expansion import QUANTITIES


@pytest.mark.parametrize("order", [0, 3])
def test_the_table_has_a_row_for_each_power(order):
    series = bosevca.strong_coupling_series(order=order)
    frame = series.to_frame()
    assert frame["power"].tolist() == list(range(order + 1))
    assert frame["gap"].tolist() == pytest.approx([1, -12, -22, -264][: order + 1])
    assert series.converged and frame["converged"].all()
    assert tuple(series.errors) == QUANTITIES
    for name in QUANTITIES:
        np.testing.assert_array_equal(frame[name], getattr(series, name))
        assert series.errors[name].tolist() == [0] * (order + 1)
        assert not frame[f"{name}_error"].any()


def test_saved_coefficients_are_pure_numbers(tmp_path):
    series = bosevca.strong_coupling_series(2, "chain", 4)
    series.save(str(tmp_path / "series.parquet"))
    data, metadata = bosevca.load_table(tmp_path / "series.parquet")
    pd.testing.assert_frame_equal(data, series.to_frame())
    assert metadata["units"] == dict.fromkeys(data.select_dtypes("number"), "1")
    assert metadata["settings"] == {"lattice": "chain", "filling": 2, "order": 4}


def test_the_print_out_shows_every_coefficient():
    series = bosevca.strong_coupling_series(order=8)
    title, header, *rows, footer = repr(series).splitlines()
    assert title == "StrongCouplingSeries: lattice = square, filling = 1, order = 8"
    assert header.split() == ["power", *QUANTITIES]
    shown = np.array([row.split() for row in rows], float)
    np.testing.assert_allclose(shown, series.to_frame()[header.split()], rtol=5e-6)
    assert "exact up to rounding" in footer


def test_it_is_a_frozen_dataclass_that_pickles():
    series = bosevca.strong_coupling_series(order=3)
    frame = series.to_frame()
    assert list(dataclasses.asdict(series)) == [*QUANTITIES, "filling", "lattice", "order"]
    copies = [
        StrongCouplingSeries(*dataclasses.astuple(series)),
        StrongCouplingSeries(**vars(series)),
        dataclasses.replace(series),
        pickle.loads(pickle.dumps(series)),
    ]
    for copy in copies:
        pd.testing.assert_frame_equal(copy.to_frame(), frame)
    with pytest.raises(dataclasses.FrozenInstanceError):
        series.order = 4


def test_a_config_check_does_not_pay_for_pandas():
    code = "import sys, bosevca.series.limits; sys.exit('pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
