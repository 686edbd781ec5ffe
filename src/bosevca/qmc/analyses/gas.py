"""The uniform gas whose transition is sought, and what is known of it without any run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from bosevca.errors import NoTransition
from bosevca.geometry.lattice import Lattice
from bosevca.geometry.sample import checked_sample
from bosevca.model.hamiltonian import Model
from bosevca.qmc.ensemble import Ensemble, checked_ensemble
from bosevca.qmc.worm.memory import require_room
from bosevca.support.checks import real_array

FEWEST_SIZES = 3  # The fit has two parameters, and it is repeated without the smallest size.


@dataclass(frozen=True)
class UniformGas:
    """A gas on the infinite lattice, at either `mu` or `density`. The other one is None."""

    model: Model
    t: float
    mu: float | None
    density: float | None

    def __str__(self) -> str:
        given = f"mu = {self.mu:g}" if self.density is None else f"density {self.density:g}"
        return f"t = {self.t:g}, {given}"

    @property
    def lattice(self) -> Lattice:
        return self.model.lattice

    @property
    def max_occupation(self) -> int | None:
        return self.model.max_occupation

    @property
    def total_hopping(self) -> float:
        """Zt, the sum of the hoppings to all neighbours of a site."""
        return self.lattice.coordination * self.t

    def sites(self, side: int) -> int:
        """The number of sites in a sample with this many unit cells along each axis."""
        return len(self.lattice.basis) * side**self.lattice.dimension

    def ensemble(self, side: int, temperature: float, mu: float) -> Ensemble:
        """A periodic sample of the gas."""
        sample = checked_sample(self.lattice, side, periodic=True)
        require_room(sample)
        return checked_ensemble(self.model, sample, self.t, mu, temperature)

    def checked_sides(self, sizes: Sequence[int]) -> list[int]:
        """The sides that a user has given, each once and in rising order."""
        sides = set()
        for size in real_array("sizes", sizes).flat:
            sample = checked_sample(self.lattice, size, periodic=True)
            sides.add(sample.size[0])
        if len(sides) < FEWEST_SIZES:
            raise ValueError(f"sizes must hold at least {FEWEST_SIZES} different sides")
        return sorted(sides)

    def require_transition(self) -> None:
        """Raise NoTransition if the gas certainly has no superfluid transition.

        The lobes of mean-field theory lie inside the true ones, so a gas in them is an insulator.
        """
        if self.lattice.dimension == 1:
            raise NoTransition("the chain has no superfluid transition at a temperature above 0")
        if self.density is not None:
            is_insulator = self._insulates_at_density(self.density)
        else:
            assert self.mu is not None
            if self.lattice.is_empty(self.t, self.mu):
                raise NoTransition(
                    f"the lattice is empty at mu = {self.mu:g}, and has no transition"
                )
            is_insulator = self._insulates_at_mu(self.mu)
        if is_insulator or not self.t:
            raise NoTransition(f"{self} is a Mott insulator, which has no superfluid transition")

    def _insulates_at_density(self, density: float) -> bool:
        if self.max_occupation and density >= self.max_occupation:
            return True
        filling = round(density)
        return filling == density and self.t < self._mean_field_tip(filling)

    def _mean_field_tip(self, filling: int) -> float:
        """The plain model's tip, scaled by the width that the lobe has without hopping."""
        lower_edge, upper_edge = self.model.site.lobe(filling)
        return (upper_edge - lower_edge) * self.lattice.mean_field_tip(filling)

    def _insulates_at_mu(self, mu: float) -> bool:
        """Whether Zt χ < 1, where χ is a lone site's susceptibility to a condensate."""
        filling = int(self.model.site.ground_occupation(mu))
        if filling == 0:
            return False
        lower_edge, upper_edge = self.model.site.lobe(filling)
        susceptibility = filling / (mu - lower_edge)
        # A site that is full can only lose a boson.
        if filling != self.max_occupation:
            if mu >= upper_edge:
                return False
            susceptibility += (filling + 1) / (upper_edge - mu)
        return self.total_hopping * susceptibility < 1

    def dilute_carriers(self, density: float) -> float:
        """The bosons or holes per site by which this density differs from the nearest insulator.

        That is the vacuum, a full lattice or a Mott state. If none is nearby, this is infinite.
        """
        filling = round(density)
        is_empty_or_full = filling in (0, self.max_occupation)
        if is_empty_or_full or self.t < self._mean_field_tip(filling):
            return abs(density - filling)
        return math.inf
