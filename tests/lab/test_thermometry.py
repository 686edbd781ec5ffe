"""Temperatures from images: an independent code's, our own, and spoilt ones."""

import json
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from image_files import FORMS, saved
from scipy import constants
from scipy.special import softmax

import bosevca
from bosevca import lab
from bosevca.cli import main
from conftest import ROOT

TRUTH = json.loads((ROOT / "tests/data/images.json").read_text())
OPTICAL = lab.OpticalLattice("Rb-87", 1064, 18)


def stack(name):
    with np.load(ROOT / "tests/data/images.npz") as file:
        return file[name]


def fitted(name, images=None, **changes):
    truth = TRUTH[name]
    energies = {x: truth[x] for x in ("hopping_hz", "interaction_hz")}
    given = {"trap_hz": np.prod(truth["trap_hz"]) ** 0.5, "fidelity": truth.get("fidelity", 1)}
    optical = lab.OpticalLattice("Rb-87", spacing_nm=532, **energies)
    return lab.thermometry(stack(name) if images is None else images, optical, **given | changes)


@pytest.mark.parametrize("name", ["deep", "two_shells", "drifting", "shallow"])
def test_the_reference_stacks(name):
    fit = fitted(name)
    truth = TRUTH[name]
    assert fit.method == ("qmc" if name == "shallow" else "linked") and fit.by_shot["used"].all()
    allowed = 0.05 if name == "shallow" else 0.03
    assert fit.temperature_nk == pytest.approx(truth["temperature_nk"], rel=allowed)
    assert abs(fit.temperature_nk - truth["temperature_nk"]) < 3 * fit.errors["temperature_nk"]
    assert fit.errors["temperature_nk"] < 0.03 * fit.temperature_nk
    quantities = ["mu", "atoms", "centre", "trap_hz"]
    if name == "two_shells":
        quantities.append("angle_deg")
    for quantity in quantities:
        miss = abs(getattr(fit, quantity) - np.array(truth[quantity]))
        assert (miss < 4 * fit.errors[quantity]).all(), quantity
    spread = np.hypot(truth.get("mu_spread", 0), 0.01)
    assert fit.by_shot["mu"].std() == pytest.approx(spread, rel=0.3)


def test_an_expansion_that_is_insisted_on_warns_where_it_has_not_converged():
    with pytest.warns(UserWarning) as caught:
        assert not fitted("shallow", method="linked").converged
    assert "expansion has not converged" in str(caught.pop(bosevca.ConvergenceWarning).message)


@cache
def small_cloud():
    cloud = lab.cloud(OPTICAL, 60, (120, 150), 4, method="qmc", sweeps=10_000, seed=1)
    images = cloud.snapshots(250, 0.97, seed=1)
    return cloud, images, lab.thermometry(images, OPTICAL, (120, 150), 0.97)


@pytest.mark.parametrize("form", FORMS)
def test_a_round_trip_through_each_format(form, tmp_path):
    cloud, images, direct = small_cloud()
    fit = lab.thermometry(saved(tmp_path, form, images), OPTICAL, (120, 150), 0.97)
    assert fit.to_frame().equals(direct.to_frame())
    assert fit.to_frame()["seed"].eq(0).all()
    for name in ("temperature_nk", "entropy_per_atom", "atoms"):
        error = np.hypot(fit.errors[name], cloud.errors.get(name, 0))
        assert (
            abs(getattr(fit, name) - getattr(cloud, name)) < 4 * error < 0.12 * getattr(fit, name)
        )


def test_unequal_bonds_go_to_monte_carlo():
    optical = OPTICAL.replace(depth=(11, 16))
    cloud = lab.cloud(optical, 30, 160, 2.5, method="qmc", sweeps=10_000, seed=1)
    fit = lab.thermometry(cloud.snapshots(150, seed=1), optical, 160)
    assert (
        fit.method == "qmc"
        and abs(fit.temperature_nk - 2.5) < 4 * fit.errors["temperature_nk"] < 0.6
    )
    assert fit.entropy_per_atom == pytest.approx(
        cloud.entropy_per_atom, abs=4 * fit.errors["entropy_per_atom"]
    )


def atomic_images(optical, mu, temperature, trap_hz, angle=0, shots=100, side=36):
    """Independent sites, at a hopping of zero. `temperature` may have a value for each site."""
    vectors = np.array(bosevca.geometry.lattice.LATTICES[optical.lattice].vectors)
    x, y = np.moveaxis(
        (np.moveaxis(np.indices((side, side)), 0, -1) - side / 2 + 0.3) @ vectors, -1, 0
    )
    turned = (x + 1j * y) * np.exp(-1j * np.radians(angle)) * 1e-9 * optical.spacing_nm
    squares = (2 * np.pi) ** 2 * ((trap_hz[0] * turned.real) ** 2 + (trap_hz[1] * turned.imag) ** 2)
    potential = optical.mass_u * constants.atomic_mass * squares / (2 * constants.h * 800)
    n = np.arange(9)
    exponents = ((mu - potential)[..., None] * n - n * (n - 1) / 2) / np.array(temperature)[
        ..., None
    ]
    return np.random.default_rng(1).random((shots, side, side)) < softmax(exponents, axis=-1) @ (
        n % 2
    )


def without_hopping(lattice="square"):
    return lab.OpticalLattice(
        "Rb-87", spacing_nm=532, lattice=lattice, hopping_hz=0.01, interaction_hz=800
    )


@settings(max_examples=8)
@given(
    st.sampled_from(["square", "triangular"]),
    st.floats(-0.1, 2.7),
    st.floats(0.03, 0.25),
    st.floats(1.1, 1.4),
    st.floats(-80, 80),
)
def test_any_trap_is_found_in_the_atomic_limit(lattice, mu, temperature, ratio, angle):
    low = 75 * (max(mu, 0) + 7 * temperature) ** 0.5
    optical = without_hopping(lattice)
    trap_hz = np.array([low, ratio * low])
    fit = lab.thermometry(atomic_images(optical, mu, temperature, trap_hz, angle), optical, trap_hz)
    truth = {"temperature_nk": temperature * optical.interaction_nk, "trap_hz": trap_hz}
    for name, value in (truth | {"angle_deg": angle, "centre": 17.7, "mu": mu}).items():
        assert np.all(abs(getattr(fit, name) - value) < 5 * fit.errors[name]), name


@pytest.mark.parametrize(("mu", "temperature"), [(-0.1, 0.25), (0.5, 0.05)])
def test_a_mu_for_each_of_many_small_shots_leaves_no_bias(mu, temperature):
    optical = without_hopping()
    images = atomic_images(optical, mu, temperature, (140, 140), shots=8000, side=24)
    assert lab.thermometry(images, optical, 140).temperature == pytest.approx(
        temperature, rel=0.012
    )


def test_outliers_are_left_out_and_listed_and_masks_are_heeded():
    images = 1.0 * stack("deep")
    random = np.random.default_rng(1)
    images[3] = 0
    images[9] = random.random((40, 40)) < 0.01
    images[20] *= random.random((40, 40)) < 0.5
    images[31] = np.roll(images[31], 5, 0)
    images[50] = random.random((40, 40)) < 0.27
    images[:, 25:29, 5:20] = images[::2, 8] = np.nan
    fit = fitted("deep", images)
    left_out = fit.by_shot.query("not used").set_index("shot")["note"].to_dict()
    assert left_out == {3: "empty", 9: "empty", 20: "atom number", 31: "shape", 50: "shape"}
    assert fit.temperature_nk == pytest.approx(TRUTH["deep"]["temperature_nk"], rel=0.03)
    assert np.isnan(fit.mean_image[26, 10]) and len(fit.plot().axes) == 4


def _spoilt(kind):
    optical = without_hopping()
    radii = np.hypot(*np.indices((36, 36)) - 17.7)
    images = atomic_images(optical, 0.6, 0.06, (70, 70), shots=200)
    if kind == "two temperatures":
        images[::2] = atomic_images(optical, 0.6, 0.11, (70, 70))
    elif kind == "hot core":
        images = atomic_images(optical, 0.7, np.where(radii < 6, 0.16, 0.05), (70, 70), shots=200)
    elif kind == "lopsided":
        images = atomic_images(optical, 0.6, np.where(np.arange(36) < 18, 0.04, 0.1), (70, 70))
    elif kind == "jitter":
        images[::2] = np.roll(images[::2], 1, axis=1)
    return lab.thermometry(images, optical, 70)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fitted("drifting", fidelity=1), "fidelity below 1"),
        (lambda: fitted("deep", fidelity=0.98), "fidelity above 0.98"),
        (lambda: fitted("deep", stack("deep")[:, :, 12:]), "frame cuts off"),
        (lambda: fitted("deep", trap_hz=(40, 62.5)), "and not 1.56"),
        (lambda: _spoilt("two temperatures"), "temperature varies"),
        (lambda: _spoilt("hot core"), "not that of a cloud in equilibrium"),
        (lambda: _spoilt("lopsided"), "is not that of"),
        (lambda: _spoilt("jitter"), "centre varies"),
    ],
)
def test_it_warns_where_the_model_does_not_describe_the_images(call, message):
    with pytest.warns(bosevca.ModelWarning, match=message):
        fit = call()
    assert message in fit.note and not fit.converged


def test_one_shot_has_a_wide_error():
    fit = fitted("deep", stack("deep")[0])
    assert abs(fit.temperature_nk - 2.57) < 3 * fit.errors["temperature_nk"] < 2


@pytest.mark.parametrize(
    ("images", "options", "message"),
    [
        (np.zeros((5, 9, 9)), {}, "all 5 shots are empty"),
        (np.arange(405).reshape(5, 9, 9), {}, "raw camera counts"),
        ([np.ones((9, 9)), np.ones((9, 8))], {}, "unequal size"),
        (np.zeros((0, 9, 9)), {}, "empty array"),
        (np.arange(990).reshape(9, 10, 11) + 70, {}, "from 70 to 1059.*sites first$"),
        (None, {"trap_hz": 0.05}, "in hertz"),
        (None, {"fidelity": 97}, "as 0.98"),
        (None, {"trap_hz": 314}, "factor 2π"),
    ],
)
def test_a_mistake_names_its_mend(images, options, message):
    with pytest.raises(ValueError, match=message):
        fitted("deep", images, **options)


def test_the_command(tmp_path, capsys, monkeypatch):
    _, images, direct = small_cloud()
    monkeypatch.chdir(tmp_path)
    np.savez("run.npz", a=images, b=images)
    command = "thermometry run.npz --atom Rb-87 --wavelength-nm 1064 --depth 18 --trap-hz 120,150"
    with pytest.raises(SystemExit, match="--key 'a'"):
        main(command.split())
    main(f"{command} --fidelity 0.97 --key b --table fit.parquet".split())
    assert str(direct) in capsys.readouterr().out and (tmp_path / "thermometry.png").exists()
    assert bosevca.load_table("fit.parquet").data["temperature_nk"][0] == direct.temperature_nk
