"""An optical lattice and its atom, as the parameters of the Bose-Hubbard model."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import brentq

from bosevca.errors import ModelWarning
from bosevca.geometry.lattice import get_lattice
from bosevca.lab.atoms import BOHR_RADIUS, get_atom
from bosevca.lab.axes import DEEPEST, SHALLOWEST, Axis, Oscillator, StandingWave, hbar_over_mass
from bosevca.lab.dipoles import dipolar_energy_hz
from bosevca.lab.quantities import NK_PER_HZ, each_in_range, in_range, one_if_alike
from bosevca.support.checks import brief, real_number

ByAxis = float | Sequence[float] | None
_USUAL_TRANSVERSE_DEPTH = 30.0
# The distance between neighbours over the wavelength, for three beams at 120° in the plane.
_SPACINGS = {"triangular": 2 / 3, "honeycomb": 2 / 3**1.5}
# Beyond these shares the model leaves out something that shows.
_NEXT_HOPPING, _INTERACTION_OVER_GAP = 0.05, 0.15
_TRANSVERSE_OVER_HOPPING, _TRANSVERSE_OVER_INTERACTION = 0.25, 0.003
_TIP_TOLERANCE = 1e-5


class OpticalLattice:
    """Depths are in recoil energies, and `_hz` is an energy over Planck's constant.

    The potential is `depth` sin²(2πx/λ) along each axis of the lattice, and `transverse_depth`
    (by default 30) along the others. For the triangular and honeycomb lattices, or to use measured
    values, give `hopping_hz` and `interaction_hz` in place of the depths.

    An argument may have one value for each axis. An attribute is then a tuple, if they differ.

    >>> optical = OpticalLattice(atom="Rb-87", wavelength_nm=1064, depth=15)
    >>> round(optical.hopping_hz, 2), round(optical.interaction_hz), round(optical.t_over_U, 4)
    (13.22, 766, 0.0173)
    >>> np.round(optical.replace(depth=(10, 12), transverse_hz=20_000).hopping_hz).tolist()
    [39.0, 25.0]
    """

    # None where t and U are given in hertz.
    depth: Any = None
    transverse_depth: Any = None
    transverse_hz: Any = None
    scattering_length_a0: Any = None
    _is_made = False

    def __init__(
        self,
        atom: str | None = None,
        wavelength_nm: ByAxis = None,
        depth: ByAxis = None,
        lattice: str = "square",
        transverse_depth: ByAxis = None,
        *,
        transverse_hz: ByAxis = None,
        scattering_length_a0: float | None = None,
        mass_u: float | None = None,
        hopping_hz: ByAxis = None,
        interaction_hz: float | None = None,
        spacing_nm: ByAxis = None,
    ) -> None:
        self._given = {n: _frozen(x) for n, x in locals().items() if n != "self"}
        self._geometry = get_lattice(lattice)
        known = None if atom is None else get_atom(atom)
        if not known and mass_u is None:
            raise ValueError("give an atom, such as Rb-87, or its mass_u and scattering_length_a0")
        self.lattice, self.atom = self._geometry.name, known.name if known else None
        mass = known.mass_u if known and mass_u is None else mass_u
        self.mass_u = in_range("mass_u", mass, 1, 1000, "atomic mass units, as 87")
        self._set_lengths(wavelength_nm, spacing_nm)
        by_depth = depth, transverse_depth, transverse_hz, scattering_length_a0
        if hopping_hz is None and interaction_hz is None:
            if spacing_nm is not None:
                raise ValueError(
                    "with a depth the spacing is half of wavelength_nm: give only that"
                )
            self._set_depths(depth)
            self._set_transverse(transverse_depth, transverse_hz)
            usual = known.scattering_length_a0 if known else None
            self._set_scattering(usual if scattering_length_a0 is None else scattering_length_a0)
            self._hoppings = tuple(wave.hopping_hz for wave in self._waves)
            self.interaction_hz = self._interaction_hz(self._waves)
            doubts = self._doubts(self._waves)
        elif any(x is not None for x in by_depth) or hopping_hz is None or interaction_hz is None:
            raise ValueError(
                "give hopping_hz with interaction_hz, and no depth, transverse confinement or "
                "scattering length"
            )
        else:
            bonds = len(self._geometry.bonds)
            self._hoppings = each_in_range("hopping_hz", hopping_hz, bonds, 1e-6, 1e7, "hertz")
            _require_repulsion("interaction_hz", interaction_hz)
            self.interaction_hz = in_range("interaction_hz", interaction_hz, 1e-3, 1e8, "hertz")
            doubts = [f"{x}, which the model leaves out" for x in self._dipolar(self._hoppings)]
        for doubt in doubts:
            warnings.warn(doubt, ModelWarning, stacklevel=2)
        self.hopping_hz = one_if_alike(self._hoppings)
        self.t_over_U = one_if_alike(x / self.interaction_hz for x in self._hoppings)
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
        across = "transverse_hz" if self.transverse_hz else "transverse_depth"
        names = f"atom lattice wavelength_nm depth {across} hopping_hz interaction_hz"
        return {name: getattr(self, name) for name in names.split()}

    @property
    def hopping_nk(self) -> Any:
        return one_if_alike(x * NK_PER_HZ for x in self._hoppings)

    @property
    def interaction_nk(self) -> float:
        return self.interaction_hz * NK_PER_HZ

    @property
    def band_gap_hz(self) -> float:
        """To the next band. It is not known where t and U are given in hertz, and then infinite."""
        return math.inf if self.depth is None else self._band_gap_hz(self._waves)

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
            waves = self._at(depth)
            return waves[0].hopping_hz / self._interaction_hz(waves)

        wanted = real_number("t_over_U", t_over_U, least=ratio(DEEPEST), most=ratio(SHALLOWEST))
        depth = brentq(lambda x: math.log(ratio(x) / wanted), SHALLOWEST, DEEPEST, xtol=1e-10)
        for doubt in self._doubts(self._at(depth)):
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
        self._require_equal_bonds("one depth for a ratio t/U", "give one depth and one wavelength")

    def _require_equal_bonds(self, what: str, mend: str) -> None:
        if isinstance(self.hopping_hz, tuple):
            hoppings = " and ".join(f"{x:.3g}" for x in self.hopping_hz)
            raise ValueError(f"{what} needs equal bonds, but t is {hoppings} Hz: {mend}")

    def _set_lengths(self, wavelength: ByAxis, spacing: ByAxis) -> None:
        if wavelength is None and spacing is None:
            raise ValueError("give wavelength_nm, or with t and U in hertz their spacing_nm")
        share = _SPACINGS.get(self.lattice, 0.5)
        axes = 1 if self.lattice in _SPACINGS else self._geometry.dimension
        spacings: tuple[float, ...] = ()
        if spacing is not None:
            spacings = each_in_range("spacing_nm", spacing, axes, 70, 3e4, "nanometres, as 532")
            wavelength = [x / share for x in spacings] if wavelength is None else wavelength
        # Three wavelengths include those across the lattice, which else are like the first.
        is_for_all = self.lattice not in _SPACINGS and np.shape(wavelength) == (3,)  # type: ignore[arg-type]
        given = each_in_range(
            "wavelength_nm", wavelength, 3 if is_for_all else axes, 100, 1e5, "nanometres, as 1064"
        )
        self.wavelength_nm, self._wavelengths = one_if_alike(given), (given + given[:1] * 2)[:3]
        self.spacing_nm = one_if_alike(spacings or (share * x for x in given[:axes]))
        self.recoil_hz = one_if_alike(self._wave(axis, DEEPEST).recoil_hz for axis in range(axes))

    def _wave(self, axis: int, depth: float) -> StandingWave:
        return StandingWave(self.mass_u, 5e-4 * self._wavelengths[axis], depth)

    def _set_depths(self, depth: ByAxis) -> None:
        if self.lattice in _SPACINGS:
            raise ValueError(
                f"the {self.lattice} lattice's bands depend on its beams: give hopping_hz and "
                "interaction_hz in place of the depth"
            )
        if depth is None:
            raise ValueError("give the depth in recoil energies, or hopping_hz and interaction_hz")
        axes = self._geometry.dimension
        depths = each_in_range("depth", depth, axes, SHALLOWEST, DEEPEST, "recoil energies, as 15")
        self.depth = one_if_alike(depths)
        self._waves = [self._wave(axis, x) for axis, x in enumerate(depths)]

    def _set_transverse(self, depth: ByAxis, hertz: ByAxis) -> None:
        self._across: list[Axis] = []
        if not (axes := range(self._geometry.dimension, 3)):
            if hertz is not None or _frozen(depth) not in (None, self.depth):
                raise ValueError(
                    "the cubic lattice has no transverse axis: give depth three values, and leave "
                    "out transverse_depth and transverse_hz"
                )
        elif hertz is None:
            depth, unit = (
                _USUAL_TRANSVERSE_DEPTH if depth is None else depth,
                "recoil energies, as 30",
            )
            depths = each_in_range("transverse_depth", depth, len(axes), SHALLOWEST, DEEPEST, unit)
            self.transverse_depth = one_if_alike(depths)
            self._across += map(self._wave, axes, depths)
        elif depth is None:
            each = each_in_range("transverse_hz", hertz, len(axes), 100, 1e7, "hertz, as 20000")
            self.transverse_hz = one_if_alike(each)
            self._across += (Oscillator(self.mass_u, x) for x in each)
        else:
            raise ValueError("give either transverse_depth or transverse_hz, and not both")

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

    def _at(self, depth: float) -> list[StandingWave]:
        return [replace(wave, depth=depth) for wave in self._waves]

    def _band_gap_hz(self, waves: list[StandingWave]) -> float:
        return min(axis.gap_hz for axis in waves + self._across)

    def _interaction_hz(self, waves: list[StandingWave]) -> float:
        """U = (4πħ²a/m) Π ∫ w⁴."""
        coupling = 2 * hbar_over_mass(self.mass_u) * 1e6 * self.scattering_length_a0 * BOHR_RADIUS
        return coupling * math.prod(axis.wannier_integral for axis in waves + self._across)

    def _doubts(self, waves: list[StandingWave]) -> list[str]:
        hopping, interaction = max(x.hopping_hz for x in waves), self._interaction_hz(waves)
        doubts = []
        if (share := max(abs(x.next_hopping_hz) for x in waves) / hopping) > _NEXT_HOPPING:
            doubts.append(f"the hopping to second neighbours is {share:.0%} of t")
        if (share := interaction / self._band_gap_hz(waves)) > _INTERACTION_OVER_GAP:
            doubts.append(f"U is {share:.0%} of the gap to the next band")
        least = max(_TRANSVERSE_OVER_HOPPING * hopping, _TRANSVERSE_OVER_INTERACTION * interaction)
        if (across := max((x.hopping_hz for x in self._across), default=0)) > least:
            doubts.append(f"the transverse hopping is {across / hopping:.0%} of t")
        doubts += self._dipolar([wave.hopping_hz for wave in waves])
        depth = min(x.depth for x in waves)
        return [
            f"at a depth of {depth:.3g} {doubt}, which the model leaves out" for doubt in doubts
        ]

    def _dipolar(self, hoppings: Sequence[float]) -> list[str]:
        """A doubt about the first bond along which the dipolar energy passes t, if there is one."""
        spacings = np.resize(self.spacing_nm, len(hoppings))
        for spacing, hopping in zip(spacings, hoppings, strict=True):
            energy = dipolar_energy_hz(self.atom, spacing)
            if energy > hopping:
                return [
                    f"t is only {hopping:.3g} Hz, and the magnetic atoms have a dipolar energy of "
                    f"{energy:.3g} Hz between neighbours"
                ]
        return []

    def _imaged_axes(self) -> Sequence[Axis]:
        """The first two. Where t is given in hertz, it tells the depth."""
        if self.depth is not None:
            return (self._waves + self._across)[:2]
        if self.lattice in _SPACINGS:
            raise ValueError(
                f"the {self.lattice} lattice's Wannier function depends on its beams, so we have "
                "no envelope for it: qmc.simulate gives its momentum distribution"
            )
        spacings = np.resize(self.spacing_nm, len(self._hoppings))
        waves = (StandingWave(self.mass_u, 1e-3 * x, DEEPEST) for x in spacings)
        found = map(StandingWave.with_hopping, waves, self._hoppings)
        return [*found, self._wave(1, _USUAL_TRANSVERSE_DEPTH)][:2]


def checked_lattice(optical: object) -> OpticalLattice:
    if not isinstance(optical, OpticalLattice):
        raise ValueError(f"optical must be an OpticalLattice, not {brief(optical)}")
    return optical


def _frozen(value: Any) -> Any:
    """So that a later change to the user's list reaches no copy."""
    return tuple(np.ravel(value).tolist()) if isinstance(value, list | np.ndarray) else value


def _require_repulsion(name: str, value: object) -> None:
    if (number := real_number(name, value)) <= 0:
        raise ValueError(
            f"{name} = {number:g} makes U attractive or zero, and the model then has no stable "
            "state: give a positive value"
        )
