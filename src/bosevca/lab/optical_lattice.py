"""An optical lattice and its atom, as the parameters of the Bose-Hubbard model."""

import math
import warnings
from typing import Any

from scipy import constants
from scipy.optimize import brentq

from bosevca.errors import ModelWarning
from bosevca.geometry.lattice import get_lattice
from bosevca.lab.atoms import BOHR_RADIUS, get_atom
from bosevca.lab.band import lowest_band
from bosevca.support.checks import real_number

NK_PER_HZ = 1e9 * constants.h / constants.k
SHALLOWEST, DEEPEST = 0.5, 200.0
_USUAL_TRANSVERSE_DEPTH = 30.0
# The distance between neighbours over the wavelength, for three beams at 120° in the plane.
_SPACINGS = {"triangular": 2 / 3, "honeycomb": 2 / 3**1.5}
# Beyond these shares the model leaves out something that shows.
_NEXT_HOPPING, _INTERACTION_OVER_GAP = 0.05, 0.15
_TRANSVERSE_OVER_HOPPING, _TRANSVERSE_OVER_INTERACTION = 0.25, 0.003
_TIP_TOLERANCE = 1e-5


def in_range(name: str, value: object, least: float, most: float, unit: str) -> float:
    """A number outside its range is mostly one in other units, so the message names them."""
    if not least <= (number := real_number(name, value)) <= most:
        raise ValueError(
            f"{name} = {number:g} must lie between {least:g} and {most:g}: give it in {unit}"
        )
    return number


class OpticalLattice:
    """Depths are in recoil energies, and `_hz` is an energy over Planck's constant.

    The potential is `depth` sin²(2πx/λ) along each axis of the lattice, and `transverse_depth`
    (by default 30) along the others. For the triangular and honeycomb lattices, or to use measured
    values, give `hopping_hz` and `interaction_hz` in place of the depths.

    >>> optical = OpticalLattice(atom="Rb-87", wavelength_nm=1064, depth=15)
    >>> round(optical.hopping_hz, 2), round(optical.interaction_hz), round(optical.t_over_U, 4)
    (13.22, 766, 0.0173)
    """

    # None where t and U are given in hertz.
    depth: Any = None
    transverse_depth: Any = None
    scattering_length_a0: Any = None
    _is_made = False

    def __init__(
        self,
        atom: str | None = None,
        wavelength_nm: float | None = None,
        depth: float | None = None,
        lattice: str = "square",
        transverse_depth: float | None = None,
        *,
        scattering_length_a0: float | None = None,
        mass_u: float | None = None,
        hopping_hz: float | None = None,
        interaction_hz: float | None = None,
        spacing_nm: float | None = None,
    ) -> None:
        self._given = {name: x for name, x in locals().items() if name != "self"}
        self._geometry = get_lattice(lattice)
        known = None if atom is None else get_atom(atom)
        if not known and mass_u is None:
            raise ValueError("give an atom, such as Rb-87, or its mass_u and scattering_length_a0")
        self.lattice, self.atom = self._geometry.name, known.name if known else None
        mass = known.mass_u if known and mass_u is None else mass_u
        self.mass_u = in_range("mass_u", mass, 1, 1000, "atomic mass units, as 87")
        share = _SPACINGS.get(self.lattice, 0.5)
        if spacing_nm is not None:
            spacing_nm = in_range("spacing_nm", spacing_nm, 70, 3e4, "nanometres, as 532")
            wavelength_nm = spacing_nm / share if wavelength_nm is None else wavelength_nm
        elif wavelength_nm is None:
            raise ValueError("give wavelength_nm, or with t and U in hertz their spacing_nm")
        self.wavelength_nm = in_range(
            "wavelength_nm", wavelength_nm, 100, 1e5, "nanometres, as 1064"
        )
        kilograms, metres = self.mass_u * constants.atomic_mass, 1e-9 * self.wavelength_nm
        self.recoil_hz = constants.h / (2 * kilograms * metres**2)
        self.spacing_nm = spacing_nm or self.wavelength_nm * share
        if hopping_hz is None and interaction_hz is None:
            if spacing_nm is not None:
                raise ValueError(
                    "with a depth the spacing is half of wavelength_nm: give only that"
                )
            self._set_depths(depth, transverse_depth)
            usual = known.scattering_length_a0 if known else None
            self._set_scattering(usual if scattering_length_a0 is None else scattering_length_a0)
            self.hopping_hz, self.interaction_hz = self._energies_hz(self.depth)
            for doubt in self._doubts(self.depth):
                warnings.warn(doubt, ModelWarning, stacklevel=2)
        elif (depth, transverse_depth, scattering_length_a0) != (None,) * 3 or None in (
            hopping_hz,
            interaction_hz,
        ):
            raise ValueError(
                "give hopping_hz with interaction_hz, and no depth or scattering length"
            )
        else:
            self.hopping_hz = in_range("hopping_hz", hopping_hz, 1e-6, 1e7, "hertz")
            _require_repulsion("interaction_hz", interaction_hz)
            self.interaction_hz = in_range("interaction_hz", interaction_hz, 1e-3, 1e8, "hertz")
        self.t_over_U = self.hopping_hz / self.interaction_hz
        self._is_made = True

    def __setattr__(self, name: str, value: object) -> None:
        self._refuse_change(name)
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        self._refuse_change(name)
        super().__delattr__(name)

    def _refuse_change(self, name: str) -> None:
        if self._is_made and hasattr(self, name):
            example = name if name in self._given else "depth"
            raise AttributeError(
                f"{name} cannot be changed, since t and U would not follow: make a changed copy, "
                f"as with optical.replace({example}=...)"
            )

    def replace(self, **changes: Any) -> "OpticalLattice":
        """A copy with other arguments. Pass None to leave out one that this lattice was given.

        >>> round(OpticalLattice("Rb-87", 1064, depth=15).replace(depth=8).t_over_U, 3)
        0.12
        """
        given = self._given.copy()
        if self.lattice == "cubic" and given["transverse_depth"] == given["depth"]:
            given["transverse_depth"] = None  # it only repeated the depth
        return OpticalLattice(**given | changes)

    def __repr__(self) -> str:
        return f"OpticalLattice({', '.join(f'{n}={x!r}' for n, x in self._settings().items())})"

    def _settings(self) -> dict[str, Any]:
        names = "atom lattice wavelength_nm depth transverse_depth hopping_hz interaction_hz"
        return {name: getattr(self, name) for name in names.split()}

    @property
    def hopping_nk(self) -> float:
        return self.hopping_hz * NK_PER_HZ

    @property
    def interaction_nk(self) -> float:
        return self.interaction_hz * NK_PER_HZ

    @property
    def band_gap_hz(self) -> float:
        """To the next band. It is not known where t and U are given in hertz, and then infinite."""
        return math.inf if self.depth is None else self.recoil_hz * self._band_gap(self.depth)

    def reduced_temperature(self, temperature_nk: float) -> float:
        """k_B T/U, for a temperature at which there is a cloud.

        >>> round(OpticalLattice("Rb-87", 1064, depth=15).reduced_temperature(3), 3)
        0.082
        """
        if real_number("temperature_nk", temperature_nk, least=0):
            return (
                in_range("temperature_nk", temperature_nk, 1e-3, 1e6, "nanokelvin")
                / self.interaction_nk
            )
        if self.lattice == "chain":
            raise ValueError(
                "the chain has no cloud at zero temperature, since its superfluid shells have no "
                "condensate: give a temperature above 0"
            )
        return 0.0

    def depth_for(self, t_over_U: float) -> float:
        """The depth that gives this ratio, with all else kept.

        >>> round(OpticalLattice("Rb-87", 1064, depth=15).depth_for(0.03), 2)
        12.8
        """
        self._require_depth()

        def ratio(depth: float) -> float:
            hopping, interaction = self._energies_hz(depth)
            return hopping / interaction

        wanted = real_number("t_over_U", t_over_U, least=ratio(DEEPEST), most=ratio(SHALLOWEST))
        depth = brentq(lambda x: math.log(ratio(x) / wanted), SHALLOWEST, DEEPEST, xtol=1e-10)
        for doubt in self._doubts(depth):
            warnings.warn(doubt, ModelWarning, stacklevel=2)
        return depth

    def critical_depth(self, filling: int = 1) -> float:
        """Above it the lobe with this filling exists.

        >>> round(OpticalLattice("Rb-87", 1064, depth=15).critical_depth(), 1)
        10.3
        """
        from bosevca.linked.api import tip

        self._require_depth()
        return self.depth_for(tip(filling, self.lattice, tolerance=_TIP_TOLERANCE).t)

    def _require_depth(self) -> None:
        if self.depth is None:
            raise ValueError("t and U were given in hertz, so they do not follow from a depth")

    def _set_depths(self, depth: float | None, transverse: float | None) -> None:
        if self.lattice in _SPACINGS:
            raise ValueError(
                f"the {self.lattice} lattice's bands depend on its beams: give hopping_hz and "
                "interaction_hz in place of the depth"
            )
        if depth is None:
            raise ValueError("give the depth in recoil energies, or hopping_hz and interaction_hz")
        self.depth = in_range("depth", depth, SHALLOWEST, DEEPEST, "recoil energies, as 15")
        if self._geometry.dimension < 3:
            given = _USUAL_TRANSVERSE_DEPTH if transverse is None else transverse
            self.transverse_depth = in_range(
                "transverse_depth", given, SHALLOWEST, DEEPEST, "recoil energies, as 30"
            )
        elif transverse not in (None, depth):
            raise ValueError(
                "the cubic lattice has one depth on all three axes: leave out transverse_depth"
            )

    def _set_scattering(self, length: float | None) -> None:
        if length is None:
            raise ValueError(
                f"we hold no scattering length for {self.atom or 'this atom'}, as it depends on "
                "the state and the magnetic field: give scattering_length_a0"
            )
        _require_repulsion("scattering_length_a0", length)
        self.scattering_length_a0 = in_range(
            "scattering_length_a0", length, 1e-3, 1e5, "Bohr radii, as 100"
        )

    def _depths(self, depth: float) -> list[float]:
        return [
            depth if axis < self._geometry.dimension else self.transverse_depth for axis in range(3)
        ]

    def _band_gap(self, depth: float) -> float:
        return min(lowest_band(x).gap for x in self._depths(depth))

    def _energies_hz(self, depth: float) -> tuple[float, float]:
        """t, and U = E_R (8/π) (a/d) Iₓ I_y I_z."""
        length = self.scattering_length_a0 * BOHR_RADIUS / (1e-9 * self.spacing_nm)
        integrals = math.prod(lowest_band(x).wannier_integral for x in self._depths(depth))
        hopping, interaction = lowest_band(depth).hopping, 8 / math.pi * length * integrals
        return self.recoil_hz * hopping, self.recoil_hz * interaction

    def _doubts(self, depth: float) -> list[str]:
        bands = [lowest_band(x) for x in self._depths(depth)]
        hopping, interaction = (x / self.recoil_hz for x in self._energies_hz(depth))
        doubts = []
        if (share := abs(bands[0].next_hopping) / hopping) > _NEXT_HOPPING:
            doubts.append(f"the hopping to second neighbours is {share:.0%} of t")
        if (share := interaction / self._band_gap(depth)) > _INTERACTION_OVER_GAP:
            doubts.append(f"U is {share:.0%} of the gap to the next band")
        least = max(_TRANSVERSE_OVER_HOPPING * hopping, _TRANSVERSE_OVER_INTERACTION * interaction)
        if self.transverse_depth and bands[-1].hopping > least:
            doubts.append(f"the transverse hopping is {bands[-1].hopping / hopping:.0%} of t")
        return [
            f"at a depth of {depth:.3g} {doubt}, which the model leaves out" for doubt in doubts
        ]


def _require_repulsion(name: str, value: object) -> None:
    if (number := real_number(name, value)) <= 0:
        raise ValueError(
            f"{name} = {number:g} makes U attractive or zero, and the model then has no stable "
            "state: give a positive value"
        )
