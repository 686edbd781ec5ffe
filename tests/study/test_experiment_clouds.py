"""Which method gives each cloud of the `experiment` study."""

import pytest

from bosevca import ConvergenceWarning, lab
from bosevca.study.experiment import clouds

OPTICAL = lab.OpticalLattice("Rb-87", 1064, 13)
# The edge of this cloud is superfluid, which the expansion cannot describe above T = 0.
COLD = {
    "atoms": 25,
    "trap_hz": 100,
    "temperature_nk": 1,
    "order": 2,
    "tolerance": 1e-3,
    "sweeps": 6000,
}


def test_monte_carlo_takes_over_without_a_warning_and_for_any_number_of_threads():
    first, second = (clouds.trapped_cloud(OPTICAL, COLD, threads) for threads in (1, 2))
    assert first.method == "qmc" and first.converged.all()
    assert first.site_density.sum() == pytest.approx(25, abs=1)
    assert first.profile.equals(second.profile)


def test_a_converged_expansion_is_kept():
    assert clouds.trapped_cloud(OPTICAL, COLD | {"temperature_nk": 8}, 1).method == "linked"


@pytest.mark.parametrize(
    ("lattice", "changes", "reason"),
    [
        ("square", {"sweeps": None}, ""),
        ("square", {"sweeps": 10}, "raise experiment.sweeps"),
        ("cubic", {"atoms": 1e6, "trap_hz": 15}, "too large"),
    ],
)
def test_otherwise_the_expansion_keeps_its_warning(lattice, changes, reason, caplog):
    optical = lab.OpticalLattice("Rb-87", 1064, 13, lattice)
    with pytest.warns(ConvergenceWarning, match="shells that hold"):
        cloud = clouds.trapped_cloud(optical, COLD | changes, 1)
    assert cloud.method == "linked" and not cloud.converged.all()
    assert reason in caplog.text if reason else not caplog.text
