"""Thermometry in traps that are not harmonic: the warnings, `potential_hz`, and `seconds`."""

import io
import pickle
from functools import cache

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import constants
from scipy.special import entr, softmax

import bosevca
from bosevca import ConvergenceWarning, ModelWarning, lab, qmc
from bosevca.lab.fitting.pairs import Corrections
from bosevca.lab.fitting.result import summary_row
from bosevca.model.site import Site

U_HZ = 800
HEAT = 0.08  # T/U


def lattice(hopping_hz=0.01, name="square"):
    return lab.OpticalLattice(
        "Rb-87", spacing_nm=532, lattice=name, hopping_hz=hopping_hz, interaction_hz=U_HZ
    )


def lone_sites(local_mu):
    """The parity, the density and the entropy of sites without hopping."""
    n = np.arange(8)
    shares = softmax((local_mu.clip(-50)[..., None] * n - n * (n - 1) / 2) / HEAT, axis=-1)
    return shares @ (n % 2), shares @ n, entr(shares).sum(axis=-1)


def shots_of(local_mu, shots=200, fidelity=1):
    chances = fidelity * lone_sites(local_mu)[0]
    return np.random.default_rng(1).random((shots, *local_mu.shape[-2:])) < chances


def parabola(trap_hz, side=45):
    """V/U of a round trap, in the middle of a square frame."""
    squares = (532e-9) ** 2 * ((np.indices((side, side)) - side // 2) ** 2).sum(axis=0)
    stiffness = lattice().mass_u * constants.atomic_mass * (2 * np.pi * trap_hz) ** 2
    return stiffness * squares / (2 * constants.h * U_HZ)


ROW, COLUMN = np.indices((20, 24))
IN_BOX = (abs(ROW - 9.5) < 8) & (abs(COLUMN - 11.5) < 9)
TILTED_BOX = np.where(IN_BOX, 0.035 * (COLUMN - 3), np.inf)
TRAPS = {
    "Gaussian beam": 3 * -np.expm1(-parabola(60) / 3),
    "quartic term": parabola(50) + 0.2 * parabola(50) ** 2,
}


@pytest.mark.parametrize("name", TRAPS)
def test_a_trap_that_is_not_harmonic_warns_until_its_potential_is_given(name):
    images = shots_of(0.4 - TRAPS[name], shots=400)
    with pytest.warns(ModelWarning, match="not harmonic, so give potential_hz"):
        assert not lab.thermometry(images, lattice(), 60 if "beam" in name else 50).converged
    fit = lab.thermometry(images, lattice(), potential_hz=U_HZ * TRAPS[name])
    assert fit.converged and fit.temperature == pytest.approx(HEAT, rel=0.015)


def test_an_overstated_fidelity_warns_in_a_few_shots():
    images = shots_of(0.17 - parabola(45), shots=30, fidelity=0.8)
    with pytest.warns(ModelWarning, match="fidelity below 1"):
        assert not lab.thermometry(images, lattice(), 45).converged
    assert lab.thermometry(images, lattice(), 45, fidelity=0.8).converged


def test_a_box_taken_for_a_harmonic_trap_warns_without_monte_carlo():
    images = shots_of(np.where(parabola(50) < 0.5, 0.5, -np.inf))
    with pytest.warns(UserWarning) as caught:
        fit = lab.thermometry(images, lattice(13), 50)
    assert "edge is sharper" in str(caught.pop(ModelWarning).message)
    assert fit.method == "linked" and not fit.converged


def assert_within_errors(fit, truth):
    assert fit.converged
    for name, value in truth.items():
        assert abs(getattr(fit, name) - value) < 4 * fit.errors[name] < 0.2 * value, name


@pytest.mark.parametrize(
    ("name", "potential", "mu"),
    [
        ("square", TILTED_BOX, 0.4),
        (
            "triangular",
            np.where(IN_BOX, 0.6 * np.random.default_rng(2).random(ROW.shape), 1e9),
            1.3,
        ),
        # A Mott insulator, of which one shot has too few defects to tell its μ.
        ("square", np.where(IN_BOX, 0.003 * ((ROW - 9) ** 2 + (COLUMN - 11) ** 2), np.inf), 0.8),
    ],
)
def test_a_masked_box_with_a_drifting_mu_and_any_offset(name, potential, mu):
    each_mu = np.random.default_rng(3).normal(mu, 0.02, 600)
    local_mu = each_mu[:, None, None] - (potential - potential.min())
    images = 1.0 * shots_of(local_mu, shots=600)
    images[:, 5:9, 4:12] = np.nan
    fit = lab.thermometry(images, lattice(name=name), potential_hz=U_HZ * potential - 5e4)
    _, density, entropy = lone_sites(local_mu)
    truth = {
        "temperature_nk": HEAT * lattice().interaction_nk,
        "mu": mu,
        "atoms": density.sum() / 600,
        "entropy_per_atom": entropy.sum() / density.sum(),
    }
    assert_within_errors(fit, truth)


@cache
def hopping_box():
    """Shots of a tilted box of 8 by 10 sites with t/U = 0.02, its potential, and its atoms."""
    potential = 0.06 * np.indices((8, 10))[1]
    state = qmc.simulate(
        0.02, 0.4 - potential, HEAT, (8, 10), periodic=False, sweeps=20_000, snapshots=600, seed=1
    )
    images = np.pad(state.snapshots % 2, ((0, 0), (1, 1), (1, 1)))
    return images, np.pad(U_HZ * potential, 1, constant_values=np.inf), state.site_density.sum()


def test_both_methods_find_a_box_with_hopping():
    images, potential_hz, atoms = hopping_box()
    truth = {"temperature_nk": HEAT * lattice().interaction_nk, "mu": 0.4, "atoms": atoms}
    linked, sampled = (
        lab.thermometry(images, lattice(16), potential_hz=potential_hz, method=method)
        for method in ("linked", "qmc")
    )
    assert_within_errors(linked, truth)
    assert_within_errors(sampled, truth | {"entropy_per_atom": linked.entropy_per_atom})
    assert sampled.method == "qmc"


def test_a_wall_takes_away_its_bond_and_a_flat_floor_changes_nothing():
    # In a Mott insulator, each bond makes both its sites even with the chance 4 (t/U)².
    potential = np.array([0, 0, 0, 100.0])
    neighbours = np.array([[1, 4], [2, 0], [3, 1], [4, 2]])
    corrections = Corrections(Site(), potential, potential < 1, neighbours, 0.01, 0.5).at(0.5, 0.02)
    assert corrections["parity"] == pytest.approx([4e-4, 0, 4e-4], abs=2e-6)


def test_a_flat_box_cannot_tell_the_temperature():
    flat = np.where(IN_BOX, 0, np.inf)
    with pytest.warns(UserWarning) as caught:
        fit = lab.thermometry(shots_of(0.2 - flat), lattice(), potential_hz=flat)
    assert "cannot tell T from μ" in str(caught.pop(ModelWarning).message)
    assert not fit.converged and fit.errors["temperature_nk"] >= fit.temperature_nk


OVAL = parabola(60, 37) + 0.1 * parabola(60, 37)[18]


@pytest.mark.parametrize(
    ("true", "given", "message"),
    [
        (OVAL, np.roll(OVAL, 1, axis=0), "shifted"),
        (OVAL, OVAL.T, "transposed"),
        (TILTED_BOX, np.roll(TILTED_BOX, 1, axis=0), "far from the cloud"),
        (TILTED_BOX[:, 3:], TILTED_BOX[:, 3:], "frame cuts off.*if a wall stands there"),
    ],
)
@pytest.mark.filterwarnings("ignore::bosevca.ConvergenceWarning")
def test_a_potential_that_does_not_fit_the_images_warns(true, given, message):
    with pytest.warns(ModelWarning, match=message):
        fit = lab.thermometry(
            shots_of(0.4 - true), lattice(), potential_hz=U_HZ * given, method="linked"
        )
    assert not fit.converged


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either trap_hz.*or potential_hz"),
        ({"trap_hz": 50, "potential_hz": TILTED_BOX}, "not both"),
        ({"potential_hz": TILTED_BOX.T}, "transpose it"),
        ({"potential_hz": 50}, r"shape \(\), but an image has \(20, 24\)"),
        ({"potential_hz": "potential.npy"}, "array of real numbers"),
        ({"potential_hz": IN_BOX}, "True and False"),
        ({"potential_hz": np.where(IN_BOX, 0, np.nan)}, "NaN"),
        ({"potential_hz": np.ma.masked_invalid(TILTED_BOX)}, "masked"),
        ({"potential_hz": -TILTED_BOX}, "sign"),
        ({"potential_hz": -U_HZ * TILTED_BOX.clip(max=1e6)}, "sign"),
        ({"potential_hz": np.full(ROW.shape, np.inf)}, "every site"),
        ({"trap_hz": 50, "seconds": -1}, "seconds must be at least"),
    ],
)
def test_a_mistake_names_its_mend(options, message):
    with pytest.raises(ValueError, match=message):
        lab.thermometry(shots_of(0.4 - TILTED_BOX, shots=5), lattice(), **options)


@cache
def fits_of_both_kinds():
    images = shots_of(0.4 - parabola(70, 31))
    given = lab.thermometry(images, lattice(), potential_hz=U_HZ * parabola(70, 31))
    return lab.thermometry(images, lattice(), 70), given


def test_both_kinds_of_fit_agree_and_share_a_table(tmp_path):
    harmonic, given = fits_of_both_kinds()
    table = pd.DataFrame([summary_row(harmonic), summary_row(given)])
    assert set(summary_row(given)) == set(summary_row(harmonic))
    assert table["trap_low_hz"].isna().tolist() == [False, True]
    for name in given.errors:
        assert abs(table[name].diff()[1]) < given.errors[name], name
    assert list(given.profile) == list(harmonic.profile) and given.centre is None
    given.save(tmp_path / "fit.parquet")
    assert bosevca.load_table(tmp_path / "fit.parquet").data["atoms"].tolist() == [given.atoms]
    assert "temperature_nk" in str(given) and given.plot().axes[2].get_xlabel() == "$V/h$ (Hz)"


def test_the_figure_shows_in_a_notebook_and_is_saved_with_true_type_fonts():
    settings = dict(matplotlib.rcParams)
    figure = pickle.loads(pickle.dumps(fits_of_both_kinds()[0].plot()))
    assert isinstance(figure, Figure) and figure._repr_png_().startswith(b"\x89PNG")
    for form, true_type, type_3 in (
        ("pdf", b"/CIDFontType2", b"/Type3"),
        ("eps", b"/FontType 42", b"/FontType 3"),
    ):
        figure.savefig(file := io.BytesIO(), format=form)
        assert true_type in file.getvalue() and type_3 not in file.getvalue()
    assert dict(matplotlib.rcParams) == settings


@pytest.mark.filterwarnings("ignore::bosevca.ModelWarning")
def test_a_fit_that_the_time_limit_cuts_short_says_so():
    images, potential_hz, _ = hopping_box()
    given = {"potential_hz": potential_hz, "method": "qmc"}
    with pytest.warns(ConvergenceWarning, match="limit of 0.001 seconds cut the fit short"):
        fit = lab.thermometry(images, lattice(16), seconds=0.001, **given)
    assert not fit.converged and fit.method == "linked"


def test_a_time_limit_that_is_not_reached_changes_nothing():
    fit = lab.thermometry(shots_of(0.4 - parabola(70, 31)), lattice(), 70, seconds=1000)
    assert fit.to_frame().equals(fits_of_both_kinds()[0].to_frame())
