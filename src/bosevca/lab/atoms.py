"""Atoms by name: their masses, and the scattering lengths that need no magnetic field."""

import re
import unicodedata
from typing import Any, NamedTuple

import periodictable
from scipy import constants

from bosevca.support.checks import brief

BOHR_RADIUS = constants.value("Bohr radius")

# These are in Bohr radii. We took them from secondary sources, and give the papers that those cite.
SCATTERING_LENGTHS = {
    "Rb-87": 100.4,  # This is for the state F = 1, m = −1.
    "Na-23": 54.54,  # Phys. Rev. A 83, 042704
    "Yb-174": 5.55e-9 / BOHR_RADIUS,  # arXiv:0708.0752
}
# The mass number may follow the element, as in "rb-87", or come first, as in "^87rb".
_SPELLINGS = (
    r"(?P<element>[a-z]+)[-_ ]?(?P<number>\d{1,3})",
    r"\^?(?P<number>\d{1,3})[-_ ]?(?P<element>[a-z]+)",
)
_OTHER_NAMES = {"caesium": "cesium"}
_LONGEST_NAME = 100  # Every real name is far shorter, so no more than this is read.


class Atom(NamedTuple):
    """An isotope. Its scattering length is None unless the table above has it."""

    name: str
    mass_u: float
    scattering_length_a0: float | None


def get_atom(name: object) -> Atom:
    """Look up an isotope by any usual spelling of its name, and refuse a fermion.

    >>> get_atom("87Rb").name, round(get_atom("rubidium 87").mass_u, 3)
    ('Rb-87', 86.909)
    """
    element, mass_number = _element_and_mass_number(name)
    label = f"{element.symbol}-{mass_number}"
    if not _is_boson(element, mass_number):
        raise ValueError(
            f"{label} is a fermion, and this model is for bosons: choose an isotope with an even "
            f"number of neutrons, such as {element.symbol}-{_usual_boson(element, mass_number)}"
        )
    return Atom(label, element[mass_number].mass, SCATTERING_LENGTHS.get(label))


def _element_and_mass_number(name: object) -> tuple[Any, int]:
    text = name[:_LONGEST_NAME] if isinstance(name, str) else ""
    # This normal form turns superscripts, as in ⁸⁷Rb, into plain digits.
    text = unicodedata.normalize("NFKC", text).strip().lower()
    for spelling in _SPELLINGS:
        match = re.fullmatch(spelling, text)
        if match:
            element = _element_named(match["element"])
            mass_number = int(match["number"])
            if element is not None and mass_number in element.isotopes:
                return element, mass_number
    raise ValueError(
        f"unknown atom {brief(name)}: give an element and its mass number, as in Rb-87, or "
        "else mass_u and scattering_length_a0"
    )


def _element_named(name: str) -> Any:
    """The element with this name or symbol in lower case, or None if there is none."""
    name = _OTHER_NAMES.get(name, name)
    for element in periodictable.elements:
        # The table's element 0 is the neutron, whose symbol would hide that of nitrogen.
        if element.number > 0 and name in (element.symbol.lower(), element.name):
            return element
    return None


def _is_boson(element: Any, mass_number: int) -> bool:
    """An atom has as many electrons as protons, so it is a boson if its neutron number is even."""
    neutrons = mass_number - element.number
    return neutrons % 2 == 0


def _usual_boson(element: Any, mass_number: int) -> int:
    """The most abundant bosonic isotope. A tie goes to the one nearest to `mass_number`."""
    bosons = [isotope for isotope in element.isotopes if _is_boson(element, isotope)]
    nearest_first = sorted(bosons, key=lambda isotope: abs(isotope - mass_number))
    return max(nearest_first, key=lambda isotope: element[isotope].abundance)
