"""A stored chain says what it sampled, and is resumed or merged only as that."""

import logging
import shutil
from dataclasses import replace

import numpy as np
import pytest

from bosevca.qmc.runs import checkpoints
from bosevca.qmc.worm.record import Wanted
from bosevca.study.monte_carlo import chains
from bosevca.support.tables import write_table

SETTINGS = {"lattice": "square", "t": 0.04, "mu": 0.62, "sample": {"size": 4, "temperature": 0.05}}
ENSEMBLE = chains.ensemble_of(SETTINGS)
OTHERS = {
    "mu = 0.7, and not 0.62": replace(ENSEMBLE, mu=np.full(16, 0.7)),
    "temperature = 0.0500001, and not 0.05": ENSEMBLE.shifted(0, temperature=0.0500001),
    "size = .3, 3., and not .4, 4.": chains.ensemble_of(
        SETTINGS | {"sample": {"size": 3, "temperature": 0.05}}
    ),
}


def run(ensemble, checkpoint):
    return chains.run_chain(ensemble, Wanted(one_body=True), 300, SETTINGS, checkpoint)


@pytest.fixture(autouse=True)
def _a_checkpoint_at_once(monkeypatch):
    monkeypatch.setattr(checkpoints, "_SHORTEST_INTERVAL_SECONDS", 0)


@pytest.mark.parametrize("difference", OTHERS)
def test_another_samples_checkpoint_is_not_resumed(tmp_path, caplog, difference):
    checkpoint = tmp_path / "chain.checkpoint"
    run(OTHERS[difference], checkpoint)
    after_the_other = run(ENSEMBLE, checkpoint)
    assert "so this chain starts again" in caplog.text
    fresh = run(ENSEMBLE, tmp_path / "fresh.checkpoint")
    np.testing.assert_equal(after_the_other.record.bins, fresh.record.bins)


def test_only_its_own_checkpoint_is_resumed(tmp_path, caplog):
    caplog.set_level(logging.INFO, "bosevca")
    checkpoint = tmp_path / "chain_abc.checkpoint"
    run(ENSEMBLE, checkpoint)
    run(ENSEMBLE, shutil.copy(checkpoint, tmp_path / "chain_of_other_code.checkpoint"))
    assert "step = chain_abc, and not" in caplog.text and "resuming" not in caplog.text
    run(ENSEMBLE, checkpoint)
    assert "resuming" in caplog.text


@pytest.mark.parametrize("difference", OTHERS)
def test_another_samples_chain_is_not_merged(tmp_path, difference):
    paths = [tmp_path / "a.parquet", tmp_path / "b.parquet"]
    for path, ensemble in zip(paths, (ENSEMBLE, OTHERS[difference]), strict=True):
        write_table(path, settings={}, **run(ensemble, chains.checkpoint_of(path)).table())
    assert len(chains.records_of(ENSEMBLE, paths[:1])[0].bins) == 32
    with pytest.raises(ValueError, match=f"b.parquet is a chain with {difference}: delete"):
        chains.records_of(ENSEMBLE, paths)


def test_a_copy_or_a_chain_that_says_nothing_is_not_merged(tmp_path):
    path = tmp_path / "a.parquet"
    table = run(ENSEMBLE, chains.checkpoint_of(path)).table()
    write_table(path, settings={}, **table)
    with pytest.raises(ValueError, match="step = a, and not b"):
        chains.records_of(ENSEMBLE, [path, shutil.copy(path, tmp_path / "b.parquet")])
    del table["sampled"]
    write_table(path, settings={}, **table)
    with pytest.raises(ValueError, match="does not say what it sampled"):
        chains.records_of(ENSEMBLE, [path])
