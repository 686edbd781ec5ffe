"""The laser beams that make each lattice.

A lattice's sites and bonds do not tell which beams make it, so this is the one table in which the
laboratory looks a lattice up. Everything else follows from its dimension, its cell and its bonds.
"""

from typing import NamedTuple

from bosevca.geometry.lattice import LATTICES, Lattice


class Beams(NamedTuple):
    """How a lattice is made from light."""

    # This is the distance between neighbouring sites, divided by the wavelength.
    spacing_over_wavelength: float
    # A separable potential is a sum of one standing wave for each axis. Only then may each axis
    # have its own wavelength, and only then does a depth fix the bands and the Wannier function.
    is_separable: bool


# A beam and its reflection make a standing wave, whose wells are half a wavelength apart.
_STANDING_WAVES = Beams(spacing_over_wavelength=0.5, is_separable=True)

_BEAMS = {
    LATTICES["chain"]: _STANDING_WAVES,
    LATTICES["square"]: _STANDING_WAVES,
    LATTICES["cubic"]: _STANDING_WAVES,
    # Three beams at 120° in a plane make a pattern that repeats after 2λ/3, with one well a cell.
    LATTICES["triangular"]: Beams(spacing_over_wavelength=2 / 3, is_separable=False),
    # The same cell holds two wells here, which brings the neighbours closer by √3.
    LATTICES["honeycomb"]: Beams(spacing_over_wavelength=2 / 3**1.5, is_separable=False),
}


def beams_of(lattice: Lattice) -> Beams:
    """Look up the beams, and refuse a lattice for which we know none."""
    if lattice not in _BEAMS:
        raise ValueError(
            f"we do not know which beams make this {lattice.name} lattice: add them to the table "
            "in bosevca/lab/beams.py"
        )
    return _BEAMS[lattice]
