"""The magnetic moments of atoms, and the energy of two such dipoles on neighbouring sites."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import constants

# The spin S, the orbital momentum L and the total J of each element's ground term. Helium is only
# ever trapped in its metastable triplet. Elements with under two Bohr magnetons, such as the
# alkalis, are left out: their dipolar energy is below 0.1 Hz at a spacing of 532 nm.
_GROUND_TERMS = {
    "He": (1, 0, 1),
    "Cr": (3, 0, 3),
    "Mn": (2.5, 0, 2.5),
    "Fe": (2, 2, 4),
    "Co": (1.5, 3, 4.5),
    "Ni": (1, 3, 4),
    "Mo": (3, 0, 3),
    "Tc": (2.5, 0, 2.5),
    "Ru": (2, 3, 5),
    "Rh": (1.5, 3, 4.5),
    "Pr": (1.5, 6, 4.5),
    "Nd": (2, 6, 4),
    "Eu": (3.5, 0, 3.5),
    "Gd": (4, 2, 2),
    "Tb": (2.5, 5, 7.5),
    "Dy": (2, 6, 8),
    "Ho": (1.5, 6, 7.5),
    "Er": (1, 5, 6),
    "Tm": (0.5, 3, 3.5),
    "Re": (2.5, 0, 2.5),
    "Os": (2, 2, 4),
    "Ir": (1.5, 3, 4.5),
}


def magnetic_moment(atom: str | None) -> float:
    """The moment g J of the stretched state in Bohr magnetons, from Landé's factor g.

    It is 0 for an atom that is hardly magnetic, or that has no name.

    >>> [round(magnetic_moment(atom), 1) for atom in ("Cr-52", "Er-168", "Dy-164", "Yb-174")]
    [6.0, 7.0, 10.0, 0.0]
    """
    element = (atom or "").partition("-")[0]
    if element not in _GROUND_TERMS:
        return 0.0
    spin, orbital, total = _GROUND_TERMS[element]
    lande_factor = 1.5 + (spin * (spin + 1) - orbital * (orbital + 1)) / (2 * total * (total + 1))
    return lande_factor * total


def dipolar_energy_hz(atom: str | None, distance_nm: float) -> float:
    """The energy μ₀μ²/(4πr³) of two atoms whose moments stand side by side, over h."""
    moment = magnetic_moment(atom) * constants.value("Bohr magneton")
    energy = constants.mu_0 * moment**2 / (4 * math.pi * (1e-9 * distance_nm) ** 3)
    return energy / constants.h


def neglected_dipolar_effects(
    atom: str | None, spacing_nm: float | Sequence[float], hoppings_hz: Sequence[float]
) -> list[str]:
    """Describe the first bond along which the dipolar energy exceeds t, if there is one."""
    spacings_nm = np.resize(spacing_nm, len(hoppings_hz))
    for spacing, hopping in zip(spacings_nm, hoppings_hz, strict=True):
        energy = dipolar_energy_hz(atom, spacing)
        if energy > hopping:
            return [
                f"t is only {hopping:.3g} Hz, and the magnetic atoms have a dipolar energy of "
                f"{energy:.3g} Hz between neighbours"
            ]
    return []
