import os
from contextlib import suppress

import pandas as pd
import pyarrow.parquet as pq
import pytest

import bosevca
from bosevca.errors import DamagedTable
from bosevca.study.tables.poles import read_poles
from bosevca.support import tables
from conftest import ROOT

DATA = pd.DataFrame({"t": [0.0, 0.1], "cluster": ["2x2", "2x2"]})


@pytest.fixture
def path(tmp_path):
    tables.write_table(tmp_path / "table.parquet", DATA, {"eta": 0.05})
    return tmp_path / "table.parquet"


def test_a_table_comes_back_with_its_metadata(path):
    data, metadata = bosevca.load_table(path)
    pd.testing.assert_frame_equal(data, DATA)
    assert metadata == {
        "format_version": 1,
        "package_version": bosevca.__version__,
        "settings": {"eta": 0.05},
        "units": {"t": "U"},
    }


def test_format_1_still_opens():
    data, _ = bosevca.load_table(ROOT / "tests/data/format1/lobe_tips.parquet")
    assert data[["cluster", "filling"]].to_numpy().tolist() == [["my L", 1]]
    (poles, _), _ = read_poles(ROOT / "tests/data/format1/poles.parquet")
    assert poles.ground_energy == pytest.approx(-0.0145257, abs=1e-6)


def test_a_later_format_is_refused(path, monkeypatch):
    monkeypatch.setattr(tables, "FORMAT_VERSION", 0)
    with pytest.raises(ValueError, match="upgrade"):
        bosevca.load_table(path)


@pytest.mark.parametrize("damage", ["cut off", "flipped bit"])
def test_a_damaged_table_is_named(path, damage):
    content = bytearray(path.read_bytes())
    content[pq.read_metadata(path).row_group(0).column(0).data_page_offset - 2] ^= 1
    path.write_bytes(content[:50] if damage == "cut off" else content)
    with pytest.raises(ValueError, match=r"table.parquet is damaged: delete"):
        bosevca.load_table(path)


def test_a_failed_write_leaves_the_old_table(path, monkeypatch):
    def full_disk(_):
        raise OSError("No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="space"):
        tables.write_table(path, DATA[:1], {})
    assert len(bosevca.load_table(path).data) == 2
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("released", [False, True])
def test_no_damage_to_the_footer_passes(path, released):
    if released:
        path.write_bytes((ROOT / "tests/data/format1/lobe_tips.parquet").read_bytes())
    whole, (data, metadata) = path.read_bytes(), bosevca.load_table(path)
    for place in range(len(whole) - int.from_bytes(whole[-8:-4], "little") - 8, len(whole)):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
        try:
            found = bosevca.load_table(path)
        except ValueError as error:
            assert "is damaged" in str(error)
        else:
            assert found.data.equals(data) and found.metadata == metadata


def test_a_footer_that_has_lost_rows_is_damaged(path):
    whole = path.read_bytes()
    start = len(whole) - int.from_bytes(whole[-8:-4], "little") - 8
    for place in (x for x in range(start, len(whole)) if whole[x] == 4):  # Thrift's way to write 2
        path.write_bytes(whole[:place] + b"\2" + whole[place + 1 :])
        with suppress(DamagedTable):
            assert len(bosevca.load_table(path).data) == 2
