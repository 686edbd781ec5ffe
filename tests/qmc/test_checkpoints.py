"""A Monte Carlo call that was killed goes on from its checkpoints, and loses little."""

import warnings
from types import SimpleNamespace

import pytest

from bosevca import qmc
from bosevca.qmc.runs import checkpoints, effort
from bosevca.qmc.worm.chain import MarkovChain


class Killed(BaseException):
    pass


@pytest.fixture
def machine(monkeypatch):
    """A machine on which each advance of a chain takes 0.1 s, and which dies after `lifetime`."""
    machine = SimpleNamespace(advances=0, lifetime=None)
    real_advance = MarkovChain.advance

    def advance(chain):
        if machine.advances == machine.lifetime:
            raise Killed
        machine.advances += 1
        real_advance(chain)

    monkeypatch.setattr(MarkovChain, "advance", advance)
    clock = SimpleNamespace(monotonic=lambda: machine.advances / 10)
    for module in (effort, checkpoints):
        monkeypatch.setattr(module, "time", clock)
    warnings.simplefilter("ignore")
    return machine


def simulate(**options):
    return qmc.simulate(0.1, temperature=0.1, size=4, seed=3, threads=1, **options).to_frame()


def transition():
    options = {"max_occupation": 1, "sweeps": 300, "sizes": (3, 4, 5), "seed": 1, "threads": 1}
    return qmc.critical_temperature(0.05, 0, "cubic", **options).to_frame()


def the_same_seed_twice():
    simulate(mu=0.4, seconds=5.05)
    return simulate(mu=0.4, seconds=9.05)


CALLS = {
    "sweeps": lambda: simulate(mu=0.4, sweeps=3000),
    "sweeps at a density": lambda: simulate(density=0.7, sweeps=3000),
    "seconds": lambda: simulate(mu=0.4, seconds=15.05),
    "seconds at a density": lambda: simulate(density=0.7, seconds=30.05),
    "the same seed twice": the_same_seed_twice,
    "a critical temperature": transition,
}


@pytest.mark.parametrize("name", CALLS)
def test_a_killed_call_ends_as_it_would_have_and_repeats_little(name, machine, tmp_path):
    undisturbed = CALLS[name]()
    length = machine.advances
    folder = tmp_path / "checkpoints"

    machine.lifetime = machine.advances + int(0.8 * length)
    with pytest.raises(Killed), checkpoints.keeping_checkpoints(folder):
        CALLS[name]()
    machine.lifetime = None
    before = machine.advances
    with checkpoints.keeping_checkpoints(folder):
        resumed = CALLS[name]()

    # A checkpoint is written every 2 s, or every twentieth of the time so far.
    assert 0 < machine.advances - before <= 0.2 * length + max(0.05 * length, 20) + 3
    assert resumed.equals(undisturbed)
    assert not folder.exists()


def test_a_run_towards_an_error_keeps_what_it_had(machine, tmp_path):
    machine.lifetime = 150
    with pytest.raises(Killed), checkpoints.keeping_checkpoints(tmp_path / "run"):
        simulate(mu=0.4, errors={"density": 1e-5})
    machine.lifetime = None
    simulate(mu=0.4, errors={"density": 0.01})
    advances_afresh = machine.advances - 150
    with checkpoints.keeping_checkpoints(tmp_path / "run"):
        resumed = simulate(mu=0.4, errors={"density": 0.01})
    assert machine.advances - 150 - advances_afresh < advances_afresh / 2
    assert resumed["density_error"].item() <= 0.01


def test_a_short_call_writes_nothing(machine, tmp_path):
    machine.lifetime = 15
    with pytest.raises(Killed), checkpoints.keeping_checkpoints(tmp_path / "checkpoints"):
        simulate(density=0.7, seconds=3)
    assert not list(tmp_path.iterdir())


def test_a_damaged_checkpoint_starts_its_chain_again(machine, tmp_path, caplog):
    undisturbed = CALLS["seconds"]()
    machine.lifetime = machine.advances + 100
    with pytest.raises(Killed), checkpoints.keeping_checkpoints(tmp_path):
        CALLS["seconds"]()
    (checkpoint,) = tmp_path.iterdir()
    checkpoint.write_bytes(checkpoint.read_bytes()[:-10])
    machine.lifetime = None
    with checkpoints.keeping_checkpoints(tmp_path):
        assert CALLS["seconds"]().equals(undisturbed)
    assert "is damaged" in caplog.text
