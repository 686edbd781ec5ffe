"""Optical lattices, atoms, clouds and their command."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import constants
from scipy.special import entr, mathieu_a, mathieu_b, softmax

import bosevca
from bosevca import lab, linked
from bosevca.cli import main
from bosevca.geometry.lattice import LATTICES
from bosevca.lab.band import lowest_band
from bosevca.lab.clouds.camera import in_situ_image
from bosevca.lab.clouds.equation_of_state import Cold
from conftest import LINKED

RUBIDIUM = {"atom": "Rb-87", "wavelength_nm": 1064, "depth": 15}
IN_HERTZ = {"depth": None, "hopping_hz": 8, "interaction_hz": 700}


@pytest.mark.parametrize("row", LINKED["optical_lattice"], ids=lambda row: str(row["depth"]))
def test_the_band_against_the_reference_and_mathieus_equation(row):
    band = lowest_band(row["depth"])
    q = row["depth"] / 4
    assert band.hopping == pytest.approx(row["hopping"], rel=1e-4)
    assert band.wannier_integral == pytest.approx(row["wannier_integral"], rel=1e-4)
    assert band.gap == pytest.approx(mathieu_a(1, q) - mathieu_b(1, q))


def test_the_example_of_the_alps_tutorial():
    atom = {"mass_u": 86.99, "scattering_length_a0": 114.8}
    optical = lab.OpticalLattice(wavelength_nm=843, depth=8, lattice="cubic", **atom)
    assert (optical.hopping_nk, optical.interaction_nk) == pytest.approx(
        (4.77051, 38.7018), rel=1e-5
    )
    assert optical.critical_depth() == pytest.approx(optical.depth_for(1 / 29.34), abs=0.03)


@given(st.floats(7, 40), st.sampled_from(["chain", "square", "cubic"]))
def test_the_depth_for_a_ratio_is_the_inverse(depth, lattice):
    given = RUBIDIUM | {"lattice": lattice}
    ratio = lab.OpticalLattice(**given | {"depth": depth}).t_over_U
    assert lab.OpticalLattice(**given).depth_for(ratio) == pytest.approx(depth)


@pytest.mark.parametrize("name", ["87Rb", "rb87", " RB 87", "Rubidium-87", "⁸⁷Rb"])
def test_an_atom_as_people_write_it(name):
    assert lab.OpticalLattice(**RUBIDIUM | {"atom": name}).atom == "Rb-87"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"depth": 4}, "second neighbours"),
        ({"scattering_length_a0": 600}, "gap to the next band"),
        ({"transverse_depth": 12}, "transverse hopping"),
    ],
)
def test_where_the_model_fails_it_warns(change, message):
    with pytest.warns(bosevca.ModelWarning, match=message):
        lab.OpticalLattice(**RUBIDIUM | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"wavelength_nm": 1064e-9}, "in nanometres"),
        ({"depth": -3}, "recoil energies"),
        ({"atom": "Rb"}, "mass number"),
        ({"atom": "Xx-87"}, "unknown atom"),
        ({"atom": "K-40"}, "fermion.*K-39"),
        ({"atom": "Cs-133"}, "give scattering_length_a0"),
        ({"scattering_length_a0": -27}, "attractive"),
        ({"scattering_length_a0": 5.3e-9}, "Bohr radii"),
        ({"lattice": "honeycomb"}, "hopping_hz"),
        ({"hopping_hz": 10}, "with interaction_hz"),
        (IN_HERTZ | {"interaction_hz": -5}, "attractive"),
    ],
)
def test_a_mistake_names_its_mend(change, message):
    with pytest.raises(ValueError, match=message):
        lab.OpticalLattice(**RUBIDIUM | change)


def test_the_chain_has_no_tip_and_no_cold_cloud():
    optical = lab.OpticalLattice(**RUBIDIUM, lattice="chain")
    with pytest.raises(ValueError, match="no tip"):
        optical.critical_depth()
    with pytest.raises(ValueError, match="no cloud at zero temperature"):
        lab.cloud(optical, 20, 50)


@pytest.mark.filterwarnings("ignore::bosevca.ConvergenceWarning")
@pytest.mark.parametrize(
    ("lattice", "atoms", "temperature"),
    [
        ("square", 900, 0),
        ("square", 900, 4),
        ("chain", 40, 4),
        ("cubic", 5000, 4),
        ("honeycomb", 900, 4),
    ],
)
def test_a_cloud_holds_its_atoms(lattice, atoms, temperature):
    """Counted site by site, each at its own distance from the centre."""
    given = RUBIDIUM | (IN_HERTZ if lattice == "honeycomb" else {})
    optical = lab.OpticalLattice(**given, lattice=lattice)
    cloud = lab.cloud(optical, atoms, 60, temperature, order=2)
    geometry = LATTICES[lattice]
    cells = np.stack(np.meshgrid(*[np.arange(-45, 46)] * geometry.dimension), -1) @ geometry.vectors
    radii = [1e-3 * optical.spacing_nm * np.linalg.norm(cells + x, axis=-1) for x in geometry.basis]
    counted = np.interp(radii, cloud.radius_um, cloud.density, right=0).sum()
    assert counted == pytest.approx(atoms, rel=0.005)
    if lattice == "cubic":
        seen = np.trapezoid(2 * np.pi * cloud.radius_um * cloud.column_density, cloud.radius_um)
        assert seen == pytest.approx(atoms, rel=1e-3)
    if not temperature:
        assert set(cloud.profile["phase"]) == {"mott", "superfluid", "vacuum"}
        assert cloud.entropy_per_atom == 0 and np.diff(cloud.density).max() < 1e-12


def test_a_cold_cloud_without_hopping_is_a_disc():
    optical = lab.OpticalLattice(**RUBIDIUM | IN_HERTZ | {"hopping_hz": 0.05})
    cloud = lab.cloud(optical, 300, 50)
    radius = 532e-9 * np.sqrt(300 / np.pi)
    energy = 86.909 * constants.atomic_mass * (2 * np.pi * 50 * radius) ** 2 / 2
    assert cloud.mu_hz == pytest.approx(energy / constants.h, rel=0.005)


def test_shells_that_did_not_converge_are_marked():
    with pytest.warns(bosevca.ConvergenceWarning, match="not converged"):
        cloud = lab.cloud(lab.OpticalLattice(**RUBIDIUM), 1000, 60, 0.5)
    rings = cloud.density * cloud.radius_um * np.gradient(cloud.radius_um)
    assert cloud.unconverged_share == pytest.approx(
        rings[~cloud.converged].sum() / rings.sum(), abs=0.01
    )
    assert cloud.converged[0] and not cloud.converged[abs(cloud.profile["mu"] - 1).argmin()]


def test_a_diverged_shell_is_still_possible():
    with pytest.warns(bosevca.ConvergenceWarning, match="temperature_nk = 0"):
        cloud = lab.cloud(lab.OpticalLattice(**RUBIDIUM), 1000, 60, 0.1)
    assert cloud.atoms == pytest.approx(1000) and cloud.profile["entropy"].min() >= 0
    assert ((cloud.parity >= 0) & (cloud.parity <= np.minimum(cloud.density, 1))).all()


@pytest.mark.filterwarnings("error::bosevca.ModelWarning")
@pytest.mark.parametrize(
    ("arguments", "message"),
    [((400, 45, 300), "temperature is"), ((1000, 377, 0), "factor 2π"), ((2, 450, 3), "too few")],
)
def test_a_cloud_warns_where_its_model_fails(arguments, message):
    with pytest.raises(bosevca.ModelWarning, match=message):
        lab.cloud(lab.OpticalLattice(**RUBIDIUM), *arguments)


@pytest.mark.filterwarnings("ignore::bosevca.ConvergenceWarning")
def test_a_cold_cloud_follows_the_ground_states_far_past_the_tips():
    optical = lab.OpticalLattice(**RUBIDIUM | IN_HERTZ | {"hopping_hz": 80})
    shells = lab.cloud(optical, 1500, 60, order=2, tolerance=1e-3).profile[:350:70]
    exact = [linked.ground_state(optical.t_over_U, mu, order=2).density for mu in shells["mu"]]
    np.testing.assert_allclose(shells["density"], exact, atol=2e-3)


def test_other_lattices_and_atoms_against_their_sources():
    """Three beams at 120° give sites 2λ/3 apart; a honeycomb has two in each such cell."""
    sites = (
        lab.OpticalLattice(**RUBIDIUM | IN_HERTZ, lattice=x) for x in ("triangular", "honeycomb")
    )
    assert [x.spacing_nm for x in sites] == pytest.approx([709.33, 409.53], abs=0.01)
    # U/E_R goes with the scattering length alone: 54.54 and 100.4 Bohr radii, and 5.55 nm.
    atoms = [lab.OpticalLattice(**RUBIDIUM | {"atom": x}) for x in ("Rb-87", "Na-23", "Yb-174")]
    ratios = np.array([x.interaction_hz / x.recoil_hz for x in atoms])
    assert 100.4 * ratios / ratios[0] == pytest.approx([100.4, 54.54, 104.88], abs=0.01)


def test_measured_values_need_no_wavelength():
    assert lab.OpticalLattice("Rb-87", **IN_HERTZ, spacing_nm=600).spacing_nm == 600


def test_the_command(capsys):
    main(["lab", "--atom", "87Rb", "--wavelength-nm", "1064", "--depth", "9"])
    printed = capsys.readouterr().out
    assert "2027.8 Hz = 97.32 nK" in printed and "past the tip" in printed
    with pytest.raises(SystemExit, match="nanometres"):
        main(["lab", "--atom", "87Rb", "--wavelength-nm", "1e-6", "--depth", "9"])
    with pytest.raises(SystemExit, match="give --scattering-length-a0"):
        main(["lab", "--atom", "Cs133", "--wavelength-nm", "1064", "--depth", "9"])


def test_an_optical_lattice_is_changed_by_a_copy():
    optical = lab.OpticalLattice(**RUBIDIUM)
    for name in ("depth", "hopping_hz", "t_over_U"):
        with pytest.raises(AttributeError, match=r"optical.replace\("):
            setattr(optical, name, 8)
    assert optical.replace(depth=8).t_over_U == lab.OpticalLattice("Rb87", 1064, 8).t_over_U
    assert optical.depth == 15


def curvature(optical, trap_hz):
    """Of the trap, in U for a site's distance."""
    speed = 2 * np.pi * trap_hz * 1e-9 * optical.spacing_nm
    energy = optical.mass_u * constants.atomic_mass * speed**2 / 2
    return energy / (constants.h * optical.interaction_hz)


@pytest.mark.parametrize(
    ("lattice", "atoms", "temperature_nk"),
    [("chain", 60, 0.05), ("chain", 45, 0.002), ("square", 3000, 0.01), ("cubic", 9e4, 0.02)],
)
def test_thin_shells_hold_the_entropy_of_fermi_steps(lattice, atoms, temperature_nk):
    """Without hopping each step in the density has the entropy π²T/3, in μ."""
    optical = lab.OpticalLattice(**RUBIDIUM | IN_HERTZ | {"hopping_hz": 1e-5}, lattice=lattice)
    cloud = lab.cloud(optical, atoms, 60, temperature_nk, order=2)
    dimension = ["chain", "square", "cubic"].index(lattice) + 1
    depths = cloud.mu - np.arange(np.ceil(cloud.mu))
    inside = [2, np.pi, 4 * np.pi / 3][dimension - 1] * (depths / curvature(optical, 60)) ** (
        dimension / 2
    )
    entropy = (
        np.pi**2 / 3 * temperature_nk / optical.interaction_nk * dimension / 2 * inside / depths
    )
    assert inside.sum() == pytest.approx(atoms, rel=1e-4)
    assert cloud.entropy_per_atom == pytest.approx(entropy.sum() / atoms, rel=1e-3)
    assert abs(np.diff(cloud.density)).max() < 0.15


def test_a_dilute_cloud_is_a_classical_gas():
    optical = lab.OpticalLattice(**RUBIDIUM | IN_HERTZ | {"hopping_hz": 0.1})
    cloud = lab.cloud(optical, 2, 0.05, 20, order=2)
    temperature = 20 / optical.interaction_nk
    fugacity = 2 * curvature(optical, 0.05) / (np.pi * temperature)
    assert cloud.entropy_per_atom == pytest.approx(2 - np.log(fugacity), abs=1e-3)


@pytest.mark.filterwarnings("ignore::bosevca.ConvergenceWarning")
def test_a_cold_clouds_errors_cover_what_it_interpolates():
    optical = lab.OpticalLattice(**RUBIDIUM | {"depth": 12})
    shells = lab.cloud(optical, 300, 60, order=2).profile
    edge = shells.query("phase == 'superfluid'").iloc[0]
    state = linked.ground_state(optical.t_over_U, edge["mu"])
    for name in ("density", "parity"):
        assert 1e-4 < abs(edge[name] - getattr(state, name)) < edge[f"{name}_error"]
    uniform = Cold(bosevca.Model("square"), 0.04, 2, 1e-4, None)
    uniform.cover(uniform.bottom, 0.4)
    rim = uniform.table(np.array([linked.mott(0.04, order=2).mu_minus + 1e-4]))
    assert rim["phase"].item() == "mott" and rim["density_error"].item() > 1e-3  # it may be fluid


@pytest.mark.parametrize(("lattice", "atoms"), [("chain", 30), ("square", 700), ("cubic", 9000)])
def test_a_warm_cloud_without_hopping_site_by_site(lattice, atoms):
    optical = lab.OpticalLattice(**RUBIDIUM | IN_HERTZ | {"hopping_hz": 1e-3}, lattice=lattice)
    cloud = lab.cloud(optical, atoms, 60, 6, order=2)
    n = np.arange(8)
    axes = np.meshgrid(*[np.arange(-35, 36) ** 2] * LATTICES[lattice].dimension)
    mu = cloud.mu - curvature(optical, 60) * np.sum(axes, axis=0).reshape(-1, 1)
    shares = softmax((mu * n - n * (n - 1) / 2) * optical.interaction_nk / 6, axis=1)
    assert (shares @ n).sum() == pytest.approx(atoms, rel=1e-4)
    assert cloud.entropy_per_atom == pytest.approx(entr(shares).sum() / atoms, rel=1e-3)
    if lattice == "square":
        image = in_situ_image(optical, cloud.profile)
        assert image["parity"].sum() == pytest.approx(shares[:, 1::2].sum(), rel=2e-3)
        for _, ring in image.groupby(image["parity"] // 0.25):
            noise = np.sqrt((ring["parity"] * (1 - ring["parity"])).sum())
            assert abs(ring["snapshot"].sum() - ring["parity"].sum()) < 5 * noise


def test_the_error_of_a_clouds_mu_covers_the_next_order():
    optical = lab.OpticalLattice(**RUBIDIUM | {"depth": 13})
    low, high = (lab.cloud(optical, 700, 60, 4, order) for order in (2, 3))
    for name in ("mu", "entropy_per_atom"):
        assert abs(getattr(low, name) - getattr(high, name)) < low.errors[name] < 0.01
