"""What `bosevca thermometry` hands to the library, and what it prints."""

import inspect

import numpy as np
import pytest

from bosevca import lab
from bosevca.cli import main
from bosevca.study.thermometry.section import Reading
from conftest import ROOT

SETUP = "--atom Rb-87 --spacing-nm 532 --hopping-hz 13 --interaction-hz 766"


@pytest.fixture
def images(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with np.load(ROOT / "tests/data/images.npz") as file:
        shots = file["deep"][:40]
    np.savez("run.npz", atoms=np.concatenate([shots, np.zeros((300, *shots.shape[1:]), bool)]))
    return shots


def test_the_origin_and_the_first_shots_left_out_are_printed(images, capsys):
    main(f"thermometry run.npz {SETUP} --trap-hz 50".split())
    lines = capsys.readouterr().out.splitlines()
    assert "340 shots" in lines[0] and "atoms" in lines[0]
    (left_out,) = (line for line in lines if "(empty)" in line)
    assert left_out.startswith("Left out 300") and ": 40, 41, " in left_out
    assert left_out.endswith("51 and 288 more")


def test_the_potential_the_seconds_and_the_seed_reach_the_fit(images, monkeypatch):
    received = {}

    def thermometry(*_, **options):
        received.update(options)
        raise ValueError("that is far enough")

    monkeypatch.setattr(lab, "thermometry", thermometry)
    potential = np.random.default_rng(1).random(images.shape[1:])
    np.save("trap.npy", potential)
    with pytest.raises(SystemExit, match="far enough"):
        main(f"thermometry run.npz {SETUP} --potential-hz trap.npy --seconds 9 --seed 4".split())
    assert (received["seconds"], received["seed"]) == (9, 4)
    np.testing.assert_array_equal(received["potential_hz"], potential)


def test_every_option_of_the_reader_has_a_flag_and_a_config_key(capsys):
    options = set(inspect.signature(lab.read_images).parameters) - {"source"}
    assert options == set(Reading.model_fields)
    with pytest.raises(SystemExit):
        main(["thermometry", "--help"])
    usage = capsys.readouterr().out
    assert all(f"--{name.replace('_', '-')} " in usage for name in options)
