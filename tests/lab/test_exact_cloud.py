"""Clouds by Monte Carlo, and their pictures, against full diagonalization and the atomic limit."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import constants
from scipy.special import entr, softmax
from thermal_dense import DenseSample

import bosevca
from bosevca import lab
from bosevca.geometry.lattice import LATTICES
from bosevca.geometry.sample import Sample
from bosevca.lab.axes import Oscillator
from bosevca.lab.band import wannier_function
from bosevca.lab.clouds.free_wave import flown_wave
from bosevca.lab.trap import Trap
from bosevca.qmc.analyses import entropy
from bosevca.qmc.runs import tuning

OPTICAL = lab.OpticalLattice("Rb-87", 1064, 15)
MASS = 86.909 * constants.atomic_mass
EXACT = {"method": "qmc", "seed": 1}


def potential(optical, trap_hz, places_um):
    speeds = 2e-6 * np.pi * np.array(trap_hz) * places_um
    return MASS * (speeds**2).sum(axis=-1) / (2 * constants.h * optical.interaction_hz)


def flown(depth, spacing, places, milliseconds, pixels):
    """Each site's Wannier function, by the free Schrödinger equation on a wide grid."""
    x = np.arange(-(2**13), 2**13) * spacing / 16
    k = 2 * np.pi * np.fft.fftfreq(len(x), spacing / 16)
    start = np.zeros(len(x))
    start[abs(x) < 9 * spacing] = wannier_function(depth, x[abs(x) < 9 * spacing] / spacing)
    spread = 1e9 * constants.hbar / MASS * milliseconds
    later = np.fft.ifft(np.fft.fft(start) * np.exp(-0.5j * spread * k**2))
    # Without its fast phase it can be interpolated.
    slow = later * np.exp(-0.5j * x**2 / spread) / np.sqrt(spacing)
    apart = pixels - places[:, None]
    return np.interp(apart, x, slow) * np.exp(0.5j * apart**2 / spread)


@pytest.mark.parametrize(
    ("lattice", "size", "depth", "wavelength", "trap_hz"),
    [
        ("chain", (5,), 8, 1064, (200,)),
        ("square", (2, 2), (8, 9), (1064, 900), (250, 300)),
        ("cubic", (2, 1, 2), (8, 12, 7), 1064, (200, 200, 260)),
    ],
)
def test_a_few_sites_against_full_diagonalization(
    monkeypatch, lattice, size, depth, wavelength, trap_hz
):
    monkeypatch.setattr(Trap, "sample", lambda *_: Sample(LATTICES[lattice], size, False))
    optical = lab.OpticalLattice("Rb-87", wavelength, depth, lattice)
    cloud = lab.cloud(optical, 2.2, trap_hz, 4, sweeps=400_000, **EXACT)
    places = (np.array(list(np.ndindex(size))) - np.array(size) // 2) * optical.spacing_nm / 1000
    mu = cloud.mu - potential(optical, trap_hz, places)
    heat = 4 / optical.interaction_nk
    dense = DenseSample(lattice, size, False, optical.t_over_U, mu, heat, 8 - len(mu))
    exact = dense.values()
    atoms = exact["site_density"].sum()
    assert atoms == pytest.approx(2.2, abs=0.06)
    assert (
        abs(cloud.sites["density"] - exact["site_density"]) < 5 * cloud.sites["density_error"]
    ).all()

    energy = exact["energy"] * len(mu) - mu @ exact["site_density"]
    exact_entropy = (energy - dense._potential(np.zeros(len(size)))) / heat
    for name, value in (
        ("entropy_per_atom", exact_entropy / atoms),
        ("condensate_fraction", np.linalg.eigvalsh(dense.one_body)[-1] / atoms),
    ):
        assert abs(getattr(cloud, name) - value) < 5 * cloud.errors[name] < 0.05

    flight = cloud.time_of_flight(1)  # so short that the far field would be wrong
    places = np.pad(places, ((0, 0), (0, 3 - len(size))))
    depths = np.r_[depth, 30]
    spacings = np.resize(optical.spacing_nm, 2) / 1000
    x, y = (
        flown(depths[axis], spacings[axis], places[:, axis], 1, pixels)
        for axis, pixels in enumerate((flight.x_um, flight.y_um))
    )
    seen = dense.one_body * (places[:, 2, None] == places[:, 2])
    image = np.einsum("ij,ix,jx,iy,jy->xy", seen, x.conj(), x, y.conj(), y, optimize=True).real
    assert (abs(flight.image - image) < 6 * flight.errors["image"] + 1e-3 * image.max()).all()
    assert flight.errors["image"].max() < 0.01 * image.max()

    shots = cloud.snapshots(100_000, 0.9, seed=1).reshape(-1, len(mu))
    odd = dense.n % 2
    assert shots.mean(axis=0) == pytest.approx(0.9 * exact["site_parity"], abs=0.008)
    pairs = np.triu(0.81 * np.cov(odd, aweights=dense.shares, ddof=0), 1)
    assert np.triu(np.cov(shots.T), 1) == pytest.approx(pairs, abs=0.004) and pairs.min() < -0.006


def test_the_atomic_limit():
    optical = OPTICAL.replace(depth=45)
    cloud = lab.cloud(optical, 60, (150, 200), 8, sweeps=20_000, **EXACT)
    n = np.arange(6)
    mu = cloud.mu - potential(optical, (150, 200), cloud.sites[["x_um", "y_um"]].to_numpy())
    shares = softmax((mu[:, None] * n - n * (n - 1) / 2) * optical.interaction_nk / 8, axis=1)
    assert cloud.site_density.ravel() == pytest.approx(shares @ n, abs=0.03)
    assert cloud.entropy_per_atom == pytest.approx(
        entr(shares).sum() / (shares @ n).sum(), abs=0.015
    )
    assert cloud.condensate_fraction == pytest.approx((shares @ n).max() / 60, rel=0.03)
    flight = cloud.time_of_flight(200)
    assert abs(flight.visibility) < 0.003
    pixel = np.diff(flight.x_um)[0] * np.diff(flight.y_um)[0]
    assert flight.image.sum() * pixel == pytest.approx(cloud.atoms, rel=2e-3)
    (wave,) = abs(flown(45, 0.532, np.zeros(1), 5, flight.x_um / 40)) ** 2 / 40
    envelope = cloud.atoms * np.outer(wave, wave)
    assert flight.image == pytest.approx(envelope, abs=0.005 * envelope.max())


def test_the_visibility_of_a_mott_state_grows_like_its_bonds():
    """With only neighbours coherent, n(k) = N + K Σ cos k for a kinetic energy of −Kt an axis."""
    optical = OPTICAL.replace(depth=22)
    cloud = lab.cloud(optical, 80, 130, 5, sweeps=40_000, **EXACT)
    shape = cloud.site_density.shape
    mu = cloud.mu - potential(optical, 130, cloud.sites[["x_um", "y_um"]].to_numpy()).reshape(shape)
    state = bosevca.qmc.simulate(
        optical.t_over_U,
        mu,
        5 / optical.interaction_nk,
        shape,
        periodic=False,
        sweeps=40_000,
        seed=2,
    )
    bonds = -state.kinetic_energy / (optical.t_over_U * state.density)
    most = 1 + bonds
    least = 1 + bonds * np.cos(np.sqrt(2) * np.pi)
    assert cloud.time_of_flight(1e4).visibility == pytest.approx(
        (most - least) / (most + least), rel=0.1
    )


@pytest.mark.parametrize(
    "options", [{"order": 2}, {"sweeps": 30_000} | EXACT], ids=["linked", "qmc"]
)
def test_an_entropy_gives_its_temperature_back(options):
    given = lab.cloud(OPTICAL, 120, (80, 100), 4)
    ramped = lab.cloud(OPTICAL, 120, (80, 100), entropy_per_atom=given.entropy_per_atom, **options)
    assert abs(ramped.temperature_nk - 4) < 4 * ramped.errors["temperature_nk"] + 0.01 < 0.4
    assert ramped.mu == pytest.approx(given.mu, abs=0.02)
    assert given.mu == pytest.approx(lab.cloud(OPTICAL, 120, 8000**0.5, 4).mu)


@settings(max_examples=5)
@given(st.sampled_from(list(LATTICES)), st.floats(1e-3, 0.15), st.floats(1, 25), st.floats(2, 12))
def test_any_small_cloud_is_physical_and_fits_its_sample(lattice, t, atoms, temperature):
    optical = lab.OpticalLattice(
        "Rb-87", 1064, lattice=lattice, hopping_hz=700 * t, interaction_hz=700
    )
    cloud = lab.cloud(optical, atoms, 500, temperature, sweeps=8000, **EXACT)
    assert cloud.atoms == pytest.approx(atoms, abs=0.2 * atoms**0.5) and cloud.entropy_per_atom >= 0
    assert 0 < cloud.condensate_fraction <= 1 and np.isfinite(
        cloud.to_frame().select_dtypes("number")
    ).all(axis=None)
    axes = range(LATTICES[lattice].dimension)
    assert max(cloud.site_density.take([0, -1], axis).max() for axis in axes) < 3e-3
    assert cloud.snapshots(3, seed=0).shape == (3, *cloud.site_density.shape)
    if lattice in ("triangular", "honeycomb"):
        with pytest.raises(ValueError, match="no envelope"):
            cloud.time_of_flight(10)
    else:
        assert -0.02 < cloud.time_of_flight(10).visibility <= 1


def test_a_cloud_that_ran_at_another_mu_is_moved_to_its_atoms(monkeypatch):
    size = (5,)
    monkeypatch.setattr(Trap, "sample", lambda *_: Sample(LATTICES["chain"], size, False))
    tuned = tuning.tuned
    monkeypatch.setattr(tuning, "tuned", lambda *given: tuned(*given).shifted(0.025))
    optical = lab.OpticalLattice("Rb-87", 1064, 8, "chain")
    cloud = lab.cloud(optical, 1.5, 200, 4, sweeps=400_000, **EXACT)
    mu = cloud.mu - potential(optical, 200, cloud.sites[["x_um"]].to_numpy())
    heat = 4 / optical.interaction_nk
    dense = DenseSample("chain", size, False, optical.t_over_U, mu, heat, 3)
    exact = dense.values()
    assert cloud.atoms == pytest.approx(1.5) and cloud.site_density.sum() == pytest.approx(1.5)
    assert cloud.site_density == pytest.approx(exact["site_density"], abs=0.005)
    assert cloud.density[0] == pytest.approx(exact["site_density"][2], abs=0.005)
    energy = exact["energy"] * len(mu) - mu @ exact["site_density"]
    exact_entropy = (energy - dense._potential(np.zeros(1))) / heat
    assert cloud.entropy_per_atom == pytest.approx(exact_entropy / 1.5, abs=0.025)
    condensate = np.linalg.eigvalsh(dense.one_body)[-1]
    assert cloud.condensate_fraction == pytest.approx(condensate / 1.5, abs=0.01)
    assert cloud.to_frame()["seed"].eq(1).all()


def test_the_entropy_reaches_its_error_or_says_so(monkeypatch):
    optical = OPTICAL.replace(depth=10)
    reached = lab.cloud(optical, 4, 250, 3, errors={"entropy_per_atom": 0.012}, **EXACT)
    assert reached.converged.all() and reached.errors["entropy_per_atom"] <= 0.012
    with pytest.warns(bosevca.ConvergenceWarning, match="too short"):
        cut = lab.cloud(optical, 4, 250, 3, errors={"entropy_per_atom": 1e-4}, seconds=1, **EXACT)
    assert not cut.converged.any()
    # The default error is checked too, here against a rule of integration that seems rough.
    monkeypatch.setattr(entropy, "_RULE_GAIN", 1e-4)
    with pytest.warns(bosevca.ConvergenceWarning, match="entropy has an error of .*, and not 0.01"):
        assert not lab.cloud(OPTICAL, 10, 250, 5, **EXACT).converged.any()


@pytest.mark.filterwarnings("ignore::bosevca.ModelWarning")
@pytest.mark.parametrize(
    "across",
    [
        {"wavelength_nm": (1064, 10_000, 1064)},
        {"wavelength_nm": (1064, 100_000, 1064), "transverse_depth": 200},
        {"wavelength_nm": 1064, "transverse_hz": (100, 1e6)},
    ],
)
def test_a_flight_keeps_its_atoms_however_wide_the_tube(across):
    optical = lab.OpticalLattice("Rb-87", depth=14, lattice="chain", **across)
    cloud = lab.cloud(optical, 3, 150, 0.1 * optical.interaction_nk, sweeps=5000, **EXACT)
    for milliseconds in (0.1, 3, 1000):
        flight = cloud.time_of_flight(milliseconds)
        pixel = np.diff(flight.x_um)[0] * np.diff(flight.y_um)[0]
        assert flight.image.sum() * pixel == pytest.approx(3, rel=3e-3)


@given(st.floats(100, 1e6), st.floats(-4, 4))
def test_a_gaussian_spreads_as_it_should(hertz, log_time):
    length = (1e12 * constants.hbar / (MASS * 2 * np.pi * hertz)) ** 0.5
    width = length * np.hypot(1, 10**log_time)
    wave = flown_wave(Oscillator(86.909, hertz), length**2 * 10**log_time)
    places = width * np.linspace(-3, 3, 13)
    density = abs(wave.amplitudes(np.zeros(1), places)[0]) ** 2
    assert density * width == pytest.approx(np.exp(-((places / width) ** 2)) / np.pi**0.5, abs=1e-4)
    assert wave.reach == pytest.approx(2.63 * width, rel=0.03)


def test_a_short_run_warns():
    with pytest.warns(bosevca.ConvergenceWarning, match="too short"):
        cloud = lab.cloud(OPTICAL.replace(depth=9), 100, 90, 1, sweeps=10, **EXACT)
    assert not cloud.converged.any() and not cloud.time_of_flight(10).converged


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "qmc"}, "above 0"),
        ({"temperature_nk": 3, "entropy_per_atom": 0.5}, "not both"),
        ({"temperature_nk": 3, "seconds": 5}, 'add method="qmc"'),
        ({"temperature_nk": 3, "method": "qmc", "order": 2}, "no order"),
        ({"entropy_per_atom": 25}, "units of k_B"),
        ({"temperature_nk": 3, "method": "worm"}, "linked, qmc"),
    ],
)
def test_a_mistake_names_its_mend(options, message):
    with pytest.raises(ValueError, match=message):
        lab.cloud(OPTICAL, 100, 60, **options)


def test_a_local_cloud_points_to_monte_carlo():
    with pytest.warns(bosevca.ConvergenceWarning, match='method="qmc"'):
        cloud = lab.cloud(OPTICAL, 300, 50, 0.2, order=2)
    for method in (cloud.snapshots, cloud.time_of_flight):
        with pytest.raises(ValueError, match=f'{method.__name__} needs .* method="qmc"'):
            method(5)
    for name in ("condensate_fraction", "site_density", "site_parity", "sites"):
        with pytest.raises(AttributeError, match=f'{name} needs .* method="qmc"'):
            getattr(cloud, name)
    with pytest.raises(AttributeError, match="has no attribute 'densty'"):
        _ = cloud.densty
