"""Optical lattices whose axes differ."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import constants

import bosevca
from bosevca import lab, linked, qmc
from bosevca.cli import main
from bosevca.lab.axes import StandingWave

depths = st.floats(8, 40)
wavelengths = st.floats(700, 1500)
UNEQUAL = lab.OpticalLattice("Rb-87", 1064, (10, 12), transverse_hz=20_000)


@pytest.mark.filterwarnings("ignore::bosevca.ModelWarning")
@given(st.tuples(depths, depths, depths), st.tuples(wavelengths, wavelengths, wavelengths))
def test_each_axis_has_its_own_hopping_and_its_share_of_u(depth, wavelength):
    crystal = lab.OpticalLattice("Na-23", wavelength, depth, "cubic")
    alike = [lab.OpticalLattice("Na-23", *x, "cubic") for x in zip(wavelength, depth, strict=True)]
    assert np.resize(crystal.hopping_hz, 3) == pytest.approx([x.hopping_hz for x in alike])
    assert crystal.interaction_hz**3 == pytest.approx(np.prod([x.interaction_hz for x in alike]))
    tube = lab.OpticalLattice("Na-23", wavelength, depth[0], "chain", depth[1:])
    assert tube.interaction_hz == pytest.approx(crystal.interaction_hz)


def test_a_confinement_in_hertz_is_a_deep_lattices_well():
    deep = lab.OpticalLattice("Rb-87", 1064, 15, transverse_depth=200)
    # The first anharmonic correction lowers ∫ w⁴ as a frequency lower by 7/8 recoils would.
    hertz = deep.recoil_hz * (2 * np.sqrt(200) - 7 / 8)
    harmonic = deep.replace(transverse_depth=None, transverse_hz=hertz)
    assert harmonic.interaction_hz == pytest.approx(deep.interaction_hz, rel=2e-3)
    recoil = constants.h / (2 * 86.909 * constants.atomic_mass * 1064e-9**2)
    assert deep.recoil_hz == pytest.approx(recoil, rel=1e-5)


@pytest.mark.parametrize("depth", [3, 15, 100])
def test_the_wannier_functions_are_orthonormal(depth):
    wave = StandingWave(87, 0.5, depth)
    x, w = wave.wave_function()
    overlaps = [np.trapezoid(w * np.interp(x - 0.5 * n, x, w), x) for n in range(3)]
    assert overlaps == pytest.approx([1, 0, 0], abs=1e-5)
    assert np.trapezoid(w**4, x) == pytest.approx(wave.wannier_integral, rel=1e-5)
    assert wave.with_hopping(wave.hopping_hz).depth == pytest.approx(depth, rel=1e-4)


@pytest.mark.parametrize(
    "call",
    [
        UNEQUAL.critical_depth,
        lambda: lab.cloud(UNEQUAL, 100, 50, 3),
        lambda: lab.thermometry(np.ones((5, 9, 9)), UNEQUAL, 50, method="linked"),
        lambda: linked.mott(UNEQUAL.t_over_U),
        lambda: linked.ground_state(UNEQUAL.t_over_U, 0.4),
        lambda: linked.thermal_state(UNEQUAL.t_over_U, 0.4, 0.1),
        lambda: bosevca.solve(UNEQUAL.t_over_U),
        lambda: bosevca.superfluid(UNEQUAL.t_over_U, 0.4),
        lambda: qmc.critical_temperature(UNEQUAL.t_over_U, 0.4),
    ],
)
def test_a_method_that_needs_equal_bonds_says_so(call):
    with pytest.raises(ValueError, match="needs equal bonds"):
        call()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"depth": (10, 12, 14)}, "depth has 3 values: give one, or 2"),
        ({"transverse_depth": 30}, "not both"),
        ({"transverse_hz": 20}, "hertz, as 20000"),
        ({"lattice": "cubic", "depth": 12}, "no transverse axis"),
    ],
)
def test_a_mistake_names_its_mend(change, message):
    with pytest.raises(ValueError, match=message):
        UNEQUAL.replace(**change)


def test_equal_values_are_one_number_and_the_command_prints_unequal_ones(capsys):
    assert UNEQUAL.replace(depth=np.array([12, 12])).t_over_U == UNEQUAL.replace(depth=12).t_over_U
    main(["lab", "--atom", "87Rb", "--wavelength-nm", "1064", "--depth", "10,12"])
    assert "38.898, 24.845 Hz" in capsys.readouterr().out
