"""Each term of the error bars of fits and clouds.

A test that a value lies within its error seldom notices a missing term, since the others cover
for it. So each test here isolates one term, or makes it the largest.
"""

import math
from dataclasses import replace
from functools import cache, partial
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

from bosevca import Model, lab, linked
from bosevca.lab.clouds import api as clouds_api
from bosevca.lab.clouds import exact
from bosevca.lab.clouds.equation_of_state import Cold
from bosevca.lab.fitting import api as fitting_api
from bosevca.lab.fitting.likelihood import Parity
from bosevca.lab.fitting.outcome import Total
from bosevca.lab.fitting.result import Fit, thermal_errors
from bosevca.lab.trap import Trap
from bosevca.model.thermal_site import ThermalSite
from bosevca.qmc.interface import Measured, TrapRun

pytestmark = [
    pytest.mark.filterwarnings("ignore::bosevca.ModelWarning"),
    pytest.mark.filterwarnings("ignore::bosevca.ConvergenceWarning"),
]

LOCAL_DENSITY_ERROR = 0.004  # The manual states this error in ln T.
TRAP_HZ = 130
ROWS, COLUMNS = np.indices((23, 23)) - 11
SHORT_RUN = {"method": "qmc", "sweeps": 2000, "seed": 1}


def optical_with(hopping_hz):
    return lab.OpticalLattice("Rb-87", 1064, hopping_hz=hopping_hz, interaction_hz=800)


def drawn(potential, shots, fidelity=1.0):
    """Images of sites without hopping, at μ = 0.4 U and T = 0.08 U."""
    parity = ThermalSite(Model().site, (0.4 - potential).clip(-5), 0.08).parity
    return np.random.default_rng(1).random((shots, *parity.shape)) < fidelity * parity


def drawn_in_trap(shots, fidelity=1.0):
    curvature = Trap(optical_with(1), TRAP_HZ).curvature
    return drawn(curvature * 0.532**2 * (ROWS**2 + COLUMNS**2), shots, fidelity)


def fit_with_parts(images, hopping_hz, method="linked", **options):
    """The fit, with the likelihood and the outcome from which it was made."""
    with mock.patch.object(fitting_api, "Fit", wraps=Fit) as spy:
        fit = lab.thermometry(images, optical_with(hopping_hz), method=method, **options)
    likelihood, outcome, *_ = spy.call_args.args
    return fit, likelihood, outcome


@cache
def precise_fit():
    return fit_with_parts(drawn_in_trap(4000), 0.01, trap_hz=TRAP_HZ)


def relative_error(fit):
    return fit.errors["temperature_nk"] / fit.temperature_nk


def refitted_change(likelihood, outcome, parity):
    """How far ln T moves when the images are fitted anew with another parity."""

    def best(parity):
        slopes, _ = likelihood.maximum(outcome.slopes.guess, parity, 0.01, 1)
        return math.log(slopes.guess.temperature) + slopes.step()[0]

    return best(parity) - best(outcome.parity)


def lower_order(outcome):
    return Parity(partial(outcome.parity.curve, order=-2), outcome.parity.offsets)


def test_no_number_of_shots_beats_the_error_of_the_method():
    fit, _, outcome = precise_fit()
    from_images = outcome.slopes.log_temperature_error()
    assert from_images < 0.8 * LOCAL_DENSITY_ERROR
    assert relative_error(fit) >= 0.999 * math.hypot(from_images, LOCAL_DENSITY_ERROR)


def test_half_of_the_last_orders_change_enters_the_error():
    _, likelihood, outcome = fit_with_parts(drawn_in_trap(100), 20, trap_hz=TRAP_HZ)
    change = refitted_change(likelihood, outcome, lower_order(outcome))
    from_order = math.sqrt(outcome.method_error**2 - LOCAL_DENSITY_ERROR**2)
    assert from_order == pytest.approx(abs(change) / 2, rel=0.2)
    assert outcome.totals.atoms.error > 0 and outcome.totals.entropy_per_atom.error > 0


def test_half_of_what_the_walls_correct_enters_the_error():
    potential = np.where(np.hypot(ROWS, COLUMNS) < 5, 0.08 * (COLUMNS + 4), 100)
    _, likelihood, outcome = fit_with_parts(drawn(potential, 100), 8, potential_hz=800 * potential)
    change = refitted_change(likelihood, outcome, Parity(outcome.parity.curve))
    from_walls = math.sqrt(outcome.method_error**2 - LOCAL_DENSITY_ERROR**2)
    assert from_walls == pytest.approx(abs(change) / 2, rel=0.2)


def test_the_noise_of_monte_carlo_enters_the_error():
    fit, _, outcome = fit_with_parts(drawn_in_trap(10), 5, "qmc", trap_hz=TRAP_HZ)
    assert fit.method == "qmc" and outcome.method_error > 0
    assert relative_error(fit) > outcome.slopes.log_temperature_error()
    assert outcome.totals.atoms.error > 0


def test_half_of_what_a_hinted_fault_would_change_enters_the_error():
    images = drawn_in_trap(1000, fidelity=0.9)
    right, *_ = fit_with_parts(images, 0.01, trap_hz=TRAP_HZ, fidelity=0.9)
    wrong, *_ = fit_with_parts(images, 0.01, trap_hz=TRAP_HZ, fidelity=0.95)
    change = abs(math.log(wrong.temperature / right.temperature))
    assert relative_error(wrong) > 0.35 * change > 1.5 * relative_error(right)


def errors_with(mu_spread=0.0, shot_error=0.0, mu_by_log_temperature=0.0, total=None, pooled=False):
    """The errors of 100 shots at T = 0.1 U, where ln T has an error of 0.02."""
    *_, outcome = precise_fit()
    mu = np.resize([-mu_spread, mu_spread], 100)
    slopes = SimpleNamespace(
        guess=replace(outcome.slopes.guess.at(0.1), mu=mu, mu_error=shot_error),
        mu_shifts=np.full((100, 1), mu_by_log_temperature),
        log_temperature_error=lambda: 0.02,
    )
    totals = outcome.totals._replace(atoms=total or outcome.totals.atoms)
    outcome = outcome._replace(slopes=slopes, totals=totals, method_error=0.0)
    return thermal_errors(outcome, temperature_nk=1, model_error=0, is_pooled=pooled)


@pytest.mark.parametrize(
    ("causes", "expected"),
    [
        ({"mu_spread": 0.05}, 0.05 / 10),
        ({"mu_by_log_temperature": 0.3}, 0.3 * 0.02),
        # A shot's error of 0.1 leaves 0.01 in the mean, and a bias of 0.1²/T.
        ({"shot_error": 0.1}, math.hypot(0.01, 0.1)),
        ({"shot_error": 0.1, "pooled": True}, math.hypot(0.01, 0.1 * math.sqrt(2 / 100))),
    ],
)
def test_each_term_in_the_error_of_mu(causes, expected):
    assert errors_with(**causes)["mu"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("causes", "total", "expected"),
    [
        ({}, Total(100, error=3, by_mu=0, by_log_temperature=0), 3),
        ({}, Total(100, error=0, by_mu=0, by_log_temperature=50), 50 * 0.02),
        ({"mu_spread": 0.05}, Total(100, error=0, by_mu=200, by_log_temperature=0), 200 * 0.005),
        # If μ falls as T rises so that the atoms stay the same, they get no error from T.
        (
            {"mu_by_log_temperature": -0.25},
            Total(100, error=0, by_mu=200, by_log_temperature=50),
            0,
        ),
    ],
)
def test_each_term_in_the_error_of_a_total(causes, total, expected):
    assert errors_with(total=total, **causes)["atoms"] == pytest.approx(expected)


def test_the_entropys_error_becomes_the_temperatures():
    optical = optical_with(20)
    cloud = lab.cloud(optical, 400, 45, order=2, entropy_per_atom=0.6)
    entropy_error = cloud.errors["entropy_per_atom"]
    warmer = lab.cloud(optical, 400, 45, order=2, entropy_per_atom=0.6 + entropy_error)
    change = warmer.temperature_nk - cloud.temperature_nk
    assert change > 1e-3
    assert cloud.errors["temperature_nk"] == pytest.approx(change, rel=0.3)


def test_what_the_search_misses_of_the_entropy_enters_the_temperatures_error(monkeypatch):
    optical = optical_with(0.01)
    entropy = lab.cloud(optical, 400, 45, 3, order=2).entropy_per_atom
    # Without hopping, the entropy of one shell is about proportional to T.
    too_warm = optical.reduced_temperature(3.3)
    monkeypatch.setattr(clouds_api, "find_temperature", lambda *_: (too_warm, 1.0))
    cloud = lab.cloud(optical, 400, 45, order=2, entropy_per_atom=entropy)
    assert cloud.errors["temperature_nk"] == pytest.approx(0.3, rel=0.3)


def test_what_a_run_misses_of_the_atoms_enters_their_error(monkeypatch):
    run_with_atoms = exact.run_with_atoms

    def overfilled(ensemble, atoms, *arguments, **options):
        return run_with_atoms(ensemble, atoms + 3, *arguments, **options)

    monkeypatch.setattr(exact, "run_with_atoms", overfilled)
    cloud = lab.cloud(optical_with(10), 20, 200, 3, **SHORT_RUN)
    assert cloud.errors["atoms"] == pytest.approx(3, rel=0.2)


def test_a_shells_error_is_no_smaller_than_its_sites_allow(monkeypatch):
    shell_means = TrapRun.shell_means

    def without_scatter(run, shell_of_site):
        means = shell_means(run, shell_of_site)
        return {name: Measured(value, 0 * value) for name, (value, _) in means.items()}

    monkeypatch.setattr(TrapRun, "shell_means", without_scatter)
    cloud = lab.cloud(optical_with(10), 20, 200, 3, **SHORT_RUN)
    # The first shell is the central site alone.
    centre = cloud.sites.query("x_um == 0 and y_um == 0")
    assert cloud.errors["density"][0] == pytest.approx(centre["density_error"].item())
    assert cloud.errors["density"][0] > 0


def test_a_cold_clouds_error_holds_the_ground_states_and_the_bend_between_them():
    uniform = Cold(Model(), 0.1, 2, 1e-4, None)
    uniform.cover(uniform.bottom, 0)
    lower, upper = uniform.breaks[2:4]
    table = uniform.table(np.array([lower, (lower + upper) / 2, upper]))
    below, between, above = table["parity_error"]
    state = linked.ground_state(0.1, lower, order=2, tolerance=1e-4)
    assert below == pytest.approx(state.errors["parity"], rel=0.05)
    bend = abs(table["parity"][1] - table["parity"][[0, 2]].mean())
    assert bend > 1e-5
    assert between - math.sqrt((below**2 + above**2) / 2) == pytest.approx(bend)
