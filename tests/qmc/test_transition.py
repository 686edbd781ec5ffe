"""Critical temperatures against an independent code and known values."""

import json

import numpy as np
import pytest

import bosevca
from bosevca import qmc
from bosevca.qmc.analyses.gas import UniformGas
from bosevca.qmc.analyses.transition import Transition
from bosevca.qmc.analyses.winding import WindingLine
from conftest import ROOT

(HARD_CORES,) = json.loads((ROOT / "tests/data/worm.json").read_text())["critical_temperature"]


def test_hard_cores_on_the_cubic_lattice():
    transition = qmc.critical_temperature(0.05, 0, "cubic", max_occupation=1, sweeps=30_000, seed=1)
    assert abs(transition.temperature - 2.016 * 0.05) < 4 * transition.errors["temperature"] < 0.002
    for row in transition.by_size[1:].itertuples():
        exact, doubt = HARD_CORES["by_side"][str(row.size)]
        # Its values are interpolated between temperatures, which costs it about 2e-4.
        assert abs(row.temperature - exact) < 5 * np.hypot(row.temperature_error, doubt) + 2e-4


def test_hard_cores_on_the_square_lattice_at_half_filling():
    transition = qmc.critical_temperature(1, density=0.5, max_occupation=1, sweeps=50_000, seed=1)
    assert abs(transition.temperature - 0.6865) < 4 * transition.errors["temperature"] < 0.2
    assert abs(transition.mu) < 5 * transition.errors["mu"] < 0.1  # particles and holes are alike


@pytest.mark.parametrize("lattice", ["triangular", "honeycomb"])
def test_the_jump_of_the_stiffness_on_other_planes(lattice):
    """At T_BKT a large sample has πΥ/2T a little above 1, with Υ = 2t̃ρ_s over a site's area."""
    transition = qmc.critical_temperature(
        1, 0, lattice, max_occupation=1, sweeps=40_000, sizes=(4, 6, 9), seed=1
    )
    state = qmc.simulate(
        1, 0, transition.temperature, 12, lattice, max_occupation=1, sweeps=8000, seed=1
    )
    hopping, area = {"triangular": (1.5, 3**0.5 / 2), "honeycomb": (0.75, 27**0.5 / 4)}[lattice]
    assert 0.9 < np.pi * hopping * state.superfluid_density / (area * transition.temperature) < 1.45


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((0.3, 0.4, "chain"), {}, "the chain has no"),
        ((0.02, 0.4), {}, "is a Mott insulator"),
        ((0.05, 0.4), {}, "is a Mott insulator"),
        ((0.01, None, "cubic"), {"density": 2}, "is a Mott insulator"),
        ((0.029, None, "cubic"), {"density": 1, "sizes": (3, 4, 5)}, "is a Mott insulator"),
        ((0.05, 0.3), {"max_occupation": 1}, "is a Mott insulator"),
        ((0.05, -0.2), {}, "empty"),
        ((0, 1), {}, "is a Mott insulator"),
    ],
)
def test_where_there_is_no_transition(arguments, options, message):
    with pytest.raises(bosevca.NoTransition, match=message):
        qmc.critical_temperature(*arguments, **options, sweeps=2000, seed=1)


def test_a_short_search_warns():
    with pytest.warns(bosevca.ConvergenceWarning, match="too short"):
        assert not qmc.critical_temperature(0.1, 0.4, sweeps=20, sizes=(4, 5, 6), seed=1).converged


@pytest.mark.parametrize(
    ("t", "where"),
    [
        (1, {"density": 0.01, "max_occupation": 1}),
        (1, {"density": 0.99, "max_occupation": 1}),
        (1, {"mu": -5.7, "max_occupation": 1}),
        (0.02, {"density": 1.03}),
    ],
)
def test_samples_with_a_few_bosons_or_holes_warn(t, where):
    with pytest.warns(bosevca.ConvergenceWarning, match="side 4 holds only .* larger sizes"):
        transition = qmc.critical_temperature(
            t, lattice="cubic", sizes=(4, 5, 6), sweeps=4000, seed=1, **where
        )
    assert not transition.converged and transition.to_frame()["seed"].item() == 1


def transition_of(sides, temperatures, density=0.5, variance=100.0, t=1.0):
    """From runs that sit exactly at each size's own temperature."""
    lines = [
        WindingLine(
            side=side,
            temperature=temperature,
            log_winding=np.log(0.516),
            log_winding_error=1e-4,
            slope=-5,
            slope_error=0.1,
            mu=0,
            mu_error=0,
            mu_slope=0,
            density=density,
            particle_variance=variance,
            doubt="",
        )
        for side, temperature in zip(sides, temperatures, strict=True)
    ]
    return Transition(UniformGas(bosevca.Model("cubic"), t, None, density), lines)


@pytest.mark.parametrize("power", [1, 1.5, 2.28])
def test_the_error_holds_where_the_sizes_converge_slowly(power):
    sides = np.array([8, 12, 16])
    transition = transition_of(sides, 2 - 0.2 * (8 / sides) ** power)
    assert abs(transition.temperature - 2) <= transition.errors["temperature"] < 0.2 * 0.5**power


@pytest.mark.parametrize(
    ("density", "variance", "is_trusted"), [(1, 2, True), (1.01, 6, False), (1.05, 250, True)]
)
def test_a_doped_lobe_next_to_its_tip_has_few_carriers(density, variance, is_trusted):
    assert transition_of([4, 6, 8], [1, 1, 1], density, variance, t=0.033).converged == is_trusted
