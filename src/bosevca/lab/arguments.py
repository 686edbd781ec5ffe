"""The checks of an optical lattice's arguments, which may be given in several combinations."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bosevca.geometry.lattice import Lattice
from bosevca.lab.atoms import get_atom
from bosevca.lab.axes import DEEPEST, SHALLOWEST, Axis, Oscillator, StandingWave
from bosevca.lab.beams import beams_of
from bosevca.lab.quantities import each_in_range, in_range
from bosevca.support.checks import real_number

ByAxis = float | Sequence[float] | None
# At this depth, in recoil energies, the hopping between layers or tubes is only 0.0005 recoil
# energies.
DEFAULT_TRANSVERSE_DEPTH = 30.0


class Lengths(NamedTuple):
    """The wavelengths as they were given, and the spacings along the lattice's axes."""

    wavelengths_nm: tuple[float, ...]
    spacings_nm: tuple[float, ...]

    def standing_wave(self, axis: int, mass_u: float, depth: float) -> StandingWave:
        """The wave along an axis. An axis without its own wavelength takes that of the first."""
        has_wavelength = axis < len(self.wavelengths_nm)
        wavelength_nm = self.wavelengths_nm[axis if has_wavelength else 0]
        half_wavelength_um = 5e-4 * wavelength_nm
        return StandingWave(mass_u, half_wavelength_um, depth)


def checked_atom(atom: str | None, mass_u: float | None) -> tuple[str | None, float]:
    """The atom's standard name, if it has one, and its mass. A given mass overrides the atom's."""
    if atom is None and mass_u is None:
        raise ValueError("give an atom, such as Rb-87, or its mass_u and scattering_length_a0")
    name = None
    if atom is not None:
        known_atom = get_atom(atom)
        name = known_atom.name
        if mass_u is None:
            mass_u = known_atom.mass_u
    return name, in_range("mass_u", mass_u, 1, 1000, "atomic mass units, as 87")


def checked_lengths(lattice: Lattice, wavelength_nm: Any, spacing_nm: ByAxis) -> Lengths:
    """Check the wavelength and the spacing. If one is missing, the beams' geometry gives it."""
    if wavelength_nm is None and spacing_nm is None:
        raise ValueError("give wavelength_nm, or with t and U in hertz their spacing_nm")
    beams = beams_of(lattice)
    ratio = beams.spacing_over_wavelength
    axes = lattice.dimension if beams.is_separable else 1

    spacings = None
    if spacing_nm is not None:
        spacings = each_in_range("spacing_nm", spacing_nm, axes, 70, 3e4, "nanometres, as 532")
        if wavelength_nm is None:
            wavelength_nm = [spacing / ratio for spacing in spacings]

    includes_transverse_axes = beams.is_separable and np.shape(wavelength_nm) == (3,)
    count = 3 if includes_transverse_axes else axes
    unit = "nanometres, as 1064"
    wavelengths = each_in_range("wavelength_nm", wavelength_nm, count, 100, 1e5, unit)
    if spacings is None:
        spacings = tuple(ratio * wavelength for wavelength in wavelengths[:axes])
    return Lengths(wavelengths, spacings)


def checked_depths(lattice: Lattice, depth: ByAxis) -> tuple[float, ...]:
    """The depth along each axis of the lattice."""
    if not beams_of(lattice).is_separable:
        raise ValueError(
            f"the {lattice.name} lattice's bands depend on its beams: give hopping_hz and "
            "interaction_hz in place of the depth"
        )
    if depth is None:
        raise ValueError("give the depth in recoil energies, or hopping_hz and interaction_hz")
    unit = "recoil energies, as 15"
    return each_in_range("depth", depth, lattice.dimension, SHALLOWEST, DEEPEST, unit)


def checked_transverse_waves(
    lattice: Lattice, lengths: Lengths, mass_u: float, transverse_depth: ByAxis
) -> tuple[StandingWave, ...]:
    """A standing wave for each axis across the lattice."""
    if transverse_depth is None:
        transverse_depth = DEFAULT_TRANSVERSE_DEPTH
    count = 3 - lattice.dimension
    unit = "recoil energies, as 30"
    depths = each_in_range("transverse_depth", transverse_depth, count, SHALLOWEST, DEEPEST, unit)
    return tuple(
        lengths.standing_wave(axis, mass_u, depth)
        for axis, depth in enumerate(depths, start=lattice.dimension)
    )


def checked_oscillators(lattice: Lattice, mass_u: float, transverse_hz: ByAxis) -> tuple[Axis, ...]:
    """A harmonic trap for each axis across the lattice."""
    count = 3 - lattice.dimension
    frequencies = each_in_range("transverse_hz", transverse_hz, count, 100, 1e7, "hertz, as 20000")
    return tuple(Oscillator(mass_u, frequency) for frequency in frequencies)


def checked_scattering_length(atom: str | None, length_a0: float | None) -> float:
    """The scattering length that was given, or else the one that we hold for the atom."""
    if length_a0 is None and atom is not None:
        length_a0 = get_atom(atom).scattering_length_a0
    if length_a0 is None:
        raise ValueError(
            f"we hold no scattering length for {atom or 'this atom'}, as it depends on "
            "the state and the magnetic field: give scattering_length_a0"
        )
    _require_repulsion("scattering_length_a0", length_a0)
    return in_range("scattering_length_a0", length_a0, 1e-3, 1e5, "Bohr radii, as 100")


def checked_interaction(interaction_hz: object) -> float:
    _require_repulsion("interaction_hz", interaction_hz)
    return in_range("interaction_hz", interaction_hz, 1e-3, 1e8, "hertz")


def frozen(value: Any) -> Any:
    """Turn a list or an array into a tuple, so that the user's later changes do not reach it."""
    if isinstance(value, list | np.ndarray):
        return tuple(np.ravel(value).tolist())
    return value


def _require_repulsion(name: str, value: object) -> None:
    number = real_number(name, value)
    if number <= 0:
        raise ValueError(
            f"{name} = {number:g} makes U attractive or zero, and the model then has no stable "
            "state: give a positive value"
        )
