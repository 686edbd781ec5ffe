"""What holds an atom on a site along all three axes, and the energies that follow from it."""

import math
from dataclasses import dataclass, replace

from bosevca.lab.atoms import BOHR_RADIUS
from bosevca.lab.axes import Axis, StandingWave, hbar_over_mass

# The model leaves out each of these effects, and we warn when one passes its limit. The limits are
# judgements: lower ones would warn about ordinary experiments, and higher ones would hide errors.
_MAX_NEXT_HOPPING_OVER_HOPPING = 0.05
_MAX_INTERACTION_OVER_GAP = 0.15
# Hopping between layers or tubes gives a warning only if it exceeds both of these limits. In a deep
# lattice it is as large as t, but so small compared with U that it does no harm.
_MAX_TRANSVERSE_OVER_HOPPING = 0.25
_MAX_TRANSVERSE_OVER_INTERACTION = 0.003


@dataclass(frozen=True)
class Confinement:
    """The standing `waves` along the lattice's axes, and the `transverse_axes` across it."""

    mass_u: float
    scattering_length_a0: float
    waves: tuple[StandingWave, ...]
    transverse_axes: tuple[Axis, ...]

    @property
    def axes(self) -> tuple[Axis, ...]:
        """All three axes, with those of the lattice first."""
        return self.waves + self.transverse_axes

    @property
    def hoppings_hz(self) -> tuple[float, ...]:
        """The hopping t along each axis of the lattice."""
        return tuple(wave.hopping_hz for wave in self.waves)

    @property
    def interaction_hz(self) -> float:
        """U = (4πħ²a/m) Π ∫ w⁴ dx, where the product runs over the three axes."""
        # This is 4πħ²a/m over Planck's constant, with the scattering length a in µm.
        coupling = 2 * hbar_over_mass(self.mass_u) * 1e6 * self.scattering_length_a0 * BOHR_RADIUS
        return coupling * math.prod(axis.wannier_integral for axis in self.axes)

    @property
    def band_gap_hz(self) -> float:
        """The smallest gap to the next band, along any axis."""
        return min(axis.gap_hz for axis in self.axes)

    def at_depth(self, depth: float) -> "Confinement":
        """A copy with this depth along the lattice's axes, and the same transverse axes."""
        return replace(self, waves=tuple(replace(wave, depth=depth) for wave in self.waves))

    def neglected_effects(self) -> list[str]:
        """Describe each effect that the model leaves out, although it is large enough to show."""
        hopping = max(self.hoppings_hz)
        interaction = self.interaction_hz
        effects = []

        next_over_hopping = max(abs(wave.next_hopping_hz) for wave in self.waves) / hopping
        if next_over_hopping > _MAX_NEXT_HOPPING_OVER_HOPPING:
            effects.append(f"the hopping to second neighbours is {next_over_hopping:.0%} of t")

        interaction_over_gap = interaction / self.band_gap_hz
        if interaction_over_gap > _MAX_INTERACTION_OVER_GAP:
            effects.append(f"U is {interaction_over_gap:.0%} of the gap to the next band")

        transverse_hopping = max((axis.hopping_hz for axis in self.transverse_axes), default=0)
        harmless_hopping = max(
            _MAX_TRANSVERSE_OVER_HOPPING * hopping, _MAX_TRANSVERSE_OVER_INTERACTION * interaction
        )
        if transverse_hopping > harmless_hopping:
            effects.append(f"the transverse hopping is {transverse_hopping / hopping:.0%} of t")
        return effects
