"""The warning that magnetic atoms interact between sites."""

import pytest

from bosevca import ModelWarning, lab


# Two moments of one Bohr magneton, 1 µm apart, have 0.01298 Hz,
# and these atoms have 10, 9, 7, 6 and 4 Bohr magnetons.
@pytest.mark.parametrize(
    ("atom", "energy_hz"),
    [
        ("Dy-164", 69),
        ("162Dy", 69),
        ("Ho-165", 55.9),
        ("Er-168", 33.8),
        ("Cr-52", 24.8),
        ("Tm-169", 11),
    ],
)
def test_it_warns_once_the_dipolar_energy_passes_t(atom, energy_hz):
    given = {"spacing_nm": 266, "interaction_hz": 2000}
    lab.OpticalLattice(atom, hopping_hz=1.05 * energy_hz, **given)
    with pytest.warns(ModelWarning, match=f"dipolar energy of {energy_hz} Hz"):
        lab.OpticalLattice(atom, hopping_hz=0.95 * energy_hz, **given)


def test_a_depth_warns_where_it_is_given_and_where_it_is_found():
    shallow = lab.OpticalLattice("Dy-164", 532, depth=10, scattering_length_a0=60)
    with pytest.warns(ModelWarning, match="at a depth of 15 .* dipolar"):
        deep = shallow.replace(depth=15)
    with pytest.warns(ModelWarning, match="at a depth of 15 .* dipolar"):
        shallow.depth_for(deep.t_over_U)


def test_each_bond_is_compared_with_its_own_hopping():
    given = {"spacing_nm": (266, 532), "interaction_hz": 2000}
    lab.OpticalLattice("Er-166", hopping_hz=(40, 5), **given)
    with pytest.warns(ModelWarning, match="t is only 4 Hz.* of 4.22 Hz"):
        lab.OpticalLattice("Er-166", hopping_hz=(40, 4), **given)


@pytest.mark.parametrize("atom", ["Rb-87", "Na-23", "Yb-174"])
def test_atoms_that_are_hardly_magnetic_do_not_warn(atom, recwarn):
    lab.OpticalLattice(atom, 1064, depth=30)
    lab.OpticalLattice(atom, spacing_nm=266, hopping_hz=0.01, interaction_hz=800)
    assert not recwarn
