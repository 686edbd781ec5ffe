"""An optical lattice and its atom, as the parameters of the Bose-Hubbard model.

The functions below the class serve the rest of the package. They are not methods, so that a user
sees only what the manual describes.
"""

import math
import warnings
from collections.abc import Sequence
from typing import Any

from scipy.optimize import brentq

from bosevca.errors import ModelWarning
from bosevca.geometry.lattice import Lattice
from bosevca.lab import arguments
from bosevca.lab.arguments import DEFAULT_TRANSVERSE_DEPTH, ByAxis, frozen
from bosevca.lab.axes import DEEPEST, SHALLOWEST, Axis, StandingWave
from bosevca.lab.beams import beams_of
from bosevca.lab.confinement import Confinement
from bosevca.lab.dipoles import neglected_dipolar_effects
from bosevca.lab.quantities import NK_PER_HZ, each_in_range, in_range, one_if_alike
from bosevca.model.hamiltonian import Model
from bosevca.model.scope import Scope
from bosevca.support.checks import brief, real_number

# Traps, clouds and fits take their model from an optical lattice, so this one check serves all.
SCOPE = Scope("an optical lattice")
# This is looser than the default of `linked.tip`, for speed, since a depth needs few digits.
_TIP_TOLERANCE = 1e-5


class OpticalLattice:
    """An atom in an optical lattice, and the t and U that it has there.

    The potential is `depth` sin²(2πx/λ) along each axis of the lattice. For the triangular and
    honeycomb lattices, or to use measured values, give `hopping_hz` and `interaction_hz` in place
    of the depths. A name that ends in `_hz` is an energy over Planck's constant.

    Depths, wavelengths, spacings, hoppings and `transverse_hz` may have one value for each axis.
    The attribute is then a tuple, if the values differ. An optical lattice cannot be changed, but
    `replace` makes a changed copy.

    Parameters
    ----------
    atom
        A bosonic isotope, such as "Rb-87" or "87Rb".
    wavelength_nm
        The wavelength of the beams, in nanometres. A transverse lattice has the first wavelength,
        unless all three are given.
    depth
        The depth of the lattice, in recoil energies.
    lattice
        The name of the lattice: "chain", "square" (the default), "triangular", "honeycomb" or
        "cubic".
    transverse_depth
        The depth across a chain or a layer, in recoil energies. By default it is 30.
    model
        A `bosevca.Model`, in place of `lattice`. It may have no `max_occupation`.
    transverse_hz
        The frequency of a harmonic trap in place of `transverse_depth`, in hertz.
    scattering_length_a0
        The scattering length, in Bohr radii. It has a default for Rb-87, Na-23 and Yb-174.
    mass_u
        The mass, in atomic mass units. By default it is that of `atom`.
    hopping_hz, interaction_hz
        t and U in hertz, in place of the depths and the scattering length.
    spacing_nm
        The distance between neighbouring sites in nanometres, if t and U are given in hertz. By
        default it follows from the wavelength.

    Attributes
    ----------
    lattice
        The name of the lattice, even if `model` was given.
    hopping_hz, interaction_hz, recoil_hz
        t, U and the recoil energy, in hertz.
    t_over_U
        The hopping in units of U, which is the `t` of the other calls.
    atom, mass_u, wavelength_nm, spacing_nm
        These are as above, with their defaults filled in.
    depth, transverse_depth, transverse_hz, scattering_length_a0
        These are as above too, but each is None if it plays no part.

    Raises
    ------
    ValueError
        If an argument is missing, is out of its range, or contradicts another.

    Warns
    -----
    ModelWarning
        If an effect that the model leaves out is large enough to show.

    Examples
    --------
    >>> optical = OpticalLattice(atom="Rb-87", wavelength_nm=1064, depth=15)
    >>> round(optical.hopping_hz, 2), round(optical.interaction_hz), round(optical.t_over_U, 4)
    (13.22, 766, 0.0173)
    >>> [round(t) for t in optical.replace(depth=(10, 12), transverse_hz=20_000).hopping_hz]
    [39, 25]
    """

    # These stay None where t and U are given in hertz.
    depth: Any = None
    transverse_depth: Any = None
    transverse_hz: Any = None
    scattering_length_a0: Any = None
    _confinement: Confinement | None = None
    _is_frozen = False

    def __init__(
        self,
        atom: str | None = None,
        wavelength_nm: ByAxis = None,
        depth: ByAxis = None,
        lattice: str | Lattice | None = None,
        transverse_depth: ByAxis = None,
        *,
        model: Model | None = None,
        transverse_hz: ByAxis = None,
        scattering_length_a0: float | None = None,
        mass_u: float | None = None,
        hopping_hz: ByAxis = None,
        interaction_hz: float | None = None,
        spacing_nm: ByAxis = None,
    ) -> None:
        # `replace` needs the arguments as they were given. So far they are the only local names.
        self._given = {name: frozen(value) for name, value in locals().items() if name != "self"}
        self._model = SCOPE.checked(lattice, model)
        self.lattice = self._model.lattice.name
        self.atom, self.mass_u = arguments.checked_atom(atom, mass_u)
        self._set_lengths(wavelength_nm, spacing_nm)

        if hopping_hz is None and interaction_hz is None:
            if spacing_nm is not None:
                raise ValueError(
                    "with a depth the spacing is half of wavelength_nm: give only that"
                )
            waves = self._set_depths(depth)
            transverse_axes = self._set_transverse_axes(transverse_depth, transverse_hz)
            length = arguments.checked_scattering_length(self.atom, scattering_length_a0)
            self.scattering_length_a0 = length
            self._confinement = Confinement(self.mass_u, length, waves, transverse_axes)
            self._hoppings = self._confinement.hoppings_hz
            self.interaction_hz = self._confinement.interaction_hz
            effects = self._neglected_effects(self._confinement)
        else:
            needless = [depth, transverse_depth, transverse_hz, scattering_length_a0]
            is_incomplete = hopping_hz is None or interaction_hz is None
            if is_incomplete or any(value is not None for value in needless):
                raise ValueError(
                    "give hopping_hz with interaction_hz, and no depth, transverse confinement or "
                    "scattering length"
                )
            bonds = len(self._model.lattice.bonds)
            self._hoppings = each_in_range("hopping_hz", hopping_hz, bonds, 1e-6, 1e7, "hertz")
            self.interaction_hz = arguments.checked_interaction(interaction_hz)
            effects = neglected_dipolar_effects(self.atom, self.spacing_nm, self._hoppings)

        warn_about_neglected(effects)
        self.hopping_hz = one_if_alike(self._hoppings)
        self.t_over_U = one_if_alike(hopping / self.interaction_hz for hopping in self._hoppings)
        self._is_frozen = True

    def replace(self, **changes: Any) -> "OpticalLattice":
        """Make a copy with other arguments.

        Parameters
        ----------
        **changes
            Any arguments of `OpticalLattice`. Pass None to remove one that this lattice was given.
            A new `lattice` or `model` replaces whichever of those two was given before.

        Returns
        -------
        OpticalLattice
            The copy, which is checked like any new lattice.

        Examples
        --------
        >>> round(OpticalLattice("Rb-87", 1064, depth=15).replace(depth=8).t_over_U, 3)
        0.12
        """
        kept = self._given.copy()
        if changes.get("lattice") is not None:
            kept["model"] = None
        if changes.get("model") is not None:
            kept["lattice"] = None
        # A crystal has no transverse axis, so its transverse depth can only repeat the depth.
        if self._model.lattice.dimension == 3 and kept["transverse_depth"] == kept["depth"]:
            kept["transverse_depth"] = None
        return OpticalLattice(**(kept | changes))

    @property
    def hopping_nk(self) -> Any:
        """The hopping t over Boltzmann's constant, in nanokelvin."""
        return one_if_alike(hopping * NK_PER_HZ for hopping in self._hoppings)

    @property
    def interaction_nk(self) -> float:
        """The interaction U over Boltzmann's constant, in nanokelvin."""
        return self.interaction_hz * NK_PER_HZ

    @property
    def band_gap_hz(self) -> float:
        """The gap to the next band, in hertz. If t and U were given, it is unknown and infinite."""
        return math.inf if self._confinement is None else self._confinement.band_gap_hz

    def reduced_temperature(self, temperature_nk: float) -> float:
        """Convert a cloud's temperature to units of U.

        Parameters
        ----------
        temperature_nk
            The temperature, in nanokelvin.

        Returns
        -------
        float
            k_B T/U, which is the `temperature` of the other calls.

        Raises
        ------
        ValueError
            If the temperature is out of range, or is zero on the chain.

        Examples
        --------
        >>> round(OpticalLattice("Rb-87", 1064, depth=15).reduced_temperature(3), 3)
        0.082
        """
        if real_number("temperature_nk", temperature_nk, least=0) > 0:
            nanokelvin = in_range("temperature_nk", temperature_nk, 1e-3, 1e6, "nanokelvin")
            return nanokelvin / self.interaction_nk
        if self._model.lattice.dimension == 1:
            raise ValueError(
                "the chain has no cloud at zero temperature, since its superfluid shells have no "
                "condensate: give a temperature above 0"
            )
        return 0.0

    def depth_for(self, t_over_U: float) -> float:
        """Find the depth that gives a ratio t/U, with everything else kept as it is.

        Parameters
        ----------
        t_over_U
            The hopping, in units of U.

        Returns
        -------
        float
            The depth, in recoil energies.

        Raises
        ------
        ValueError
            If no depth gives the ratio, the bonds are unequal, or t and U were given in hertz.

        Warns
        -----
        ModelWarning
            If the model leaves out something that shows at that depth.

        Examples
        --------
        >>> round(OpticalLattice("Rb-87", 1064, depth=15).depth_for(0.03), 2)
        12.8
        """
        confinement = self._require_one_depth()

        def ratio_at(depth: float) -> float:
            trial = confinement.at_depth(depth)
            return trial.hoppings_hz[0] / trial.interaction_hz

        target = real_number(
            "t_over_U", t_over_U, least=ratio_at(DEEPEST), most=ratio_at(SHALLOWEST)
        )

        def log_excess(depth: float) -> float:
            return math.log(ratio_at(depth) / target)

        depth = brentq(log_excess, SHALLOWEST, DEEPEST, xtol=1e-10)
        warn_about_neglected(self._neglected_effects(confinement.at_depth(depth)))
        return depth

    def critical_depth(self, filling: int = 1) -> float:
        """Find the depth above which a Mott lobe exists.

        Parameters
        ----------
        filling
            The number of bosons on each site in that lobe.

        Returns
        -------
        float
            The depth of the lobe's tip, in recoil energies.

        Raises
        ------
        ValueError
            On the chain, for unequal bonds, or if t and U were given in hertz.

        Examples
        --------
        >>> round(OpticalLattice("Rb-87", 1064, depth=15).critical_depth(), 1)
        10.3
        """
        # The solver is slow to load, and checking a config does not need it.
        from bosevca.linked.api import tip

        self._require_one_depth()
        return self.depth_for(tip(filling, model=self._model, tolerance=_TIP_TOLERANCE).t)

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in settings_of(self).items())
        return f"OpticalLattice({settings})"

    def __setattr__(self, name: str, value: object) -> None:
        self._refuse_change(name)
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        self._refuse_change(name)
        super().__delattr__(name)

    def _refuse_change(self, name: str) -> None:
        if self._is_frozen and (hasattr(self, name) or name in self._given):
            example = name if name in self._given else "depth"
            raise AttributeError(
                f"{name} cannot be changed, since t and U would not follow: make a changed copy, "
                f"as with optical.replace({example}=...)"
            )

    def _set_lengths(self, wavelength_nm: ByAxis, spacing_nm: ByAxis) -> None:
        lengths = arguments.checked_lengths(self._model.lattice, wavelength_nm, spacing_nm)
        self._lengths = lengths
        self.wavelength_nm = one_if_alike(lengths.wavelengths_nm)
        self.spacing_nm = one_if_alike(lengths.spacings_nm)
        # The recoil energy does not depend on the depth, so any depth serves here.
        axes = range(len(lengths.spacings_nm))
        waves = [lengths.standing_wave(axis, self.mass_u, DEEPEST) for axis in axes]
        self.recoil_hz = one_if_alike(wave.recoil_hz for wave in waves)

    def _set_depths(self, depth: ByAxis) -> tuple[StandingWave, ...]:
        """Set `depth`, and return the standing wave along each axis of the lattice."""
        depths = arguments.checked_depths(self._model.lattice, depth)
        self.depth = one_if_alike(depths)
        return tuple(
            self._lengths.standing_wave(axis, self.mass_u, axis_depth)
            for axis, axis_depth in enumerate(depths)
        )

    def _set_transverse_axes(self, depth: ByAxis, hertz: ByAxis) -> tuple[Axis, ...]:
        """Set `transverse_depth` or `transverse_hz`, and return the axes across the lattice."""
        lattice = self._model.lattice
        if lattice.dimension == 3:
            if hertz is not None or frozen(depth) not in (None, self.depth):
                raise ValueError(
                    f"the {lattice.name} lattice has no transverse axis: give depth three values, "
                    "and leave out transverse_depth and transverse_hz"
                )
            return ()
        if hertz is None:
            waves = arguments.checked_transverse_waves(lattice, self._lengths, self.mass_u, depth)
            self.transverse_depth = one_if_alike(wave.depth for wave in waves)
            return waves
        if depth is not None:
            raise ValueError("give either transverse_depth or transverse_hz, and not both")
        oscillators = arguments.checked_oscillators(lattice, self.mass_u, hertz)
        self.transverse_hz = one_if_alike(oscillator.gap_hz for oscillator in oscillators)
        return oscillators

    def _neglected_effects(self, confinement: Confinement) -> list[str]:
        effects = confinement.neglected_effects()
        effects += neglected_dipolar_effects(self.atom, self.spacing_nm, confinement.hoppings_hz)
        depth = min(wave.depth for wave in confinement.waves)
        return [f"at a depth of {depth:.3g} {effect}" for effect in effects]

    def _require_one_depth(self) -> Confinement:
        """Return the confinement, if t/U follows from a single depth."""
        if self._confinement is None:
            raise ValueError("t and U were given in hertz, so they do not follow from a depth")
        require_equal_bonds(self, "one depth for a ratio t/U", "give one depth and one wavelength")
        return self._confinement


def checked_lattice(optical: object) -> OpticalLattice:
    if not isinstance(optical, OpticalLattice):
        raise ValueError(f"optical must be an OpticalLattice, not {brief(optical)}")
    return optical


def model_of(optical: OpticalLattice) -> Model:
    """The model that the optical lattice realizes, whether it was given one or a name."""
    return optical._model


def settings_of(optical: OpticalLattice) -> dict[str, Any]:
    """The attributes that describe it in its print-out and in a saved table."""
    transverse = "transverse_hz" if optical.transverse_hz else "transverse_depth"
    names = [
        "atom",
        "lattice",
        "wavelength_nm",
        "depth",
        transverse,
        "hopping_hz",
        "interaction_hz",
    ]
    return {name: getattr(optical, name) for name in names}


def has_equal_bonds(optical: OpticalLattice) -> bool:
    return not isinstance(optical.hopping_hz, tuple)


def require_equal_bonds(optical: OpticalLattice, purpose: str, mend: str) -> None:
    """Refuse unequal bonds. The message names the `purpose` that needs them, and the `mend`."""
    if not has_equal_bonds(optical):
        hoppings = " and ".join(f"{hopping:.3g}" for hopping in optical.hopping_hz)
        raise ValueError(f"{purpose} needs equal bonds, but t is {hoppings} Hz: {mend}")


def imaged_axes(optical: OpticalLattice) -> Sequence[Axis]:
    """The two axes that a camera sees. If t was given in hertz, their depths follow from t."""
    if optical._confinement is not None:
        return optical._confinement.axes[:2]
    if not beams_of(model_of(optical).lattice).is_separable:
        raise ValueError(
            f"the {optical.lattice} lattice's Wannier function depends on its beams, so we have "
            "no envelope for it: qmc.simulate gives its momentum distribution"
        )
    waves = [
        StandingWave(optical.mass_u, 1e-3 * spacing_nm, DEEPEST).with_hopping(hopping)
        for spacing_nm, hopping in zip(optical._lengths.spacings_nm, optical._hoppings, strict=True)
    ]
    if len(waves) == 1:
        # The camera also sees across a chain, where we assume the default lattice.
        waves.append(optical._lengths.standing_wave(1, optical.mass_u, DEFAULT_TRANSVERSE_DEPTH))
    return waves[:2]


def warn_about_neglected(effects: Sequence[str]) -> None:
    """Warn about effects that the model leaves out. The warning points to the user's own line."""
    for effect in effects:
        warnings.warn(f"{effect}, which the model leaves out", ModelWarning, stacklevel=3)
