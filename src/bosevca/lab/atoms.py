"""Atoms by name: their masses, and the scattering lengths that need no magnetic field."""

import re
import unicodedata
from typing import NamedTuple

import periodictable
from scipy import constants

from bosevca.support.checks import brief

BOHR_RADIUS = constants.value("Bohr radius")

# In Bohr radii. We took them from secondary sources, and give the papers that those cite.
SCATTERING_LENGTHS = {
    "Rb-87": 100.4,  # in F = 1, m = −1
    "Na-23": 54.54,  # Phys. Rev. A 83, 042704
    "Yb-174": 5.55e-9 / BOHR_RADIUS,  # arXiv:0708.0752
}
_SPELLINGS = (
    r"(?P<element>[a-z]+)[-_ ]?(?P<number>\d{1,3})",
    r"\^?(?P<number>\d{1,3})[-_ ]?(?P<element>[a-z]+)",
)
_OTHER_NAMES = {"caesium": "cesium"}


class Atom(NamedTuple):
    name: str
    mass_u: float
    scattering_length_a0: float | None


def get_atom(name: object) -> Atom:
    """Refuses a fermion.

    >>> get_atom("87Rb").name, round(get_atom("rubidium 87").mass_u, 3)
    ('Rb-87', 86.909)
    """
    text = (
        unicodedata.normalize("NFKC", name[:100]).strip().lower() if isinstance(name, str) else ""
    )
    parts = next(filter(None, (re.fullmatch(form, text) for form in _SPELLINGS)), None)
    spelt = parts and _OTHER_NAMES.get(parts["element"], parts["element"])
    known = (x for x in periodictable.elements if x.number and spelt in (x.symbol.lower(), x.name))
    if not (parts and (element := next(known, None)) and int(parts["number"]) in element.isotopes):
        raise ValueError(
            f"unknown atom {brief(name)}: give an element and its mass number, as in Rb-87, or "
            "else mass_u and scattering_length_a0"
        )
    isotope = element[int(parts["number"])]
    label = f"{element.symbol}-{isotope.isotope}"
    if (isotope.isotope - element.number) % 2:
        bosons = [n for n in element.isotopes if not (n - element.number) % 2]
        usual = max(bosons, key=lambda n: (element[n].abundance, -abs(n - isotope.isotope)))
        raise ValueError(
            f"{label} is a fermion, and this model is for bosons: choose an isotope with an even "
            f"number of neutrons, such as {element.symbol}-{usual}"
        )
    return Atom(label, isotope.mass, SCATTERING_LENGTHS.get(label))
