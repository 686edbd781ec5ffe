"""A model's insulator at one filling, as far as it is known without solving a cluster.

A site's *levels* are the energies at which it takes its first boson, its second, and so on. Without
hopping, a cell's bosons fill the lowest levels of its sites. Sites are *tied* if they have equal
levels that are only partly filled. Strong bonds may join tied sites into *molecules*, which share
those bosons and so open a gap.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from bosevca.model.atomic_limit import AtomicState, atomic_state, levels_of
from bosevca.model.hamiltonian import Model
from bosevca.model.molecules import Molecules, find_molecules, hopping_matrix

# Two levels are nearly tied if they are closer than this share of the spacing of a site's levels.
# They then mix at a small hopping. Below one half, each site has at most one such level.
_NEAR_LEVEL = 0.25
# Nearly tied sites count as molecules only if their `isolation` from other molecules exceeds this.
# Otherwise the lobe closes before the hopping has overcome the difference of the levels.
_LEAST_ISOLATION = 2


@dataclass(frozen=True)
class Insulator:
    """A model with so many `bosons` in each cell. `fillings.checked_insulator` makes one.

    Its scales of energy and hopping only guide searches and first guesses.
    """

    model: Model
    bosons: int

    @property
    def fraction(self) -> Fraction:
        """The bosons per site. As text it reads like "2" or "1/3"."""
        return Fraction(self.bosons, len(self.model.sites))

    @property
    def filling(self) -> float:
        """The bosons per site, as an int if that is a whole number."""
        return int(self.fraction) if self.fraction.denominator == 1 else float(self.fraction)

    @cached_property
    def is_even(self) -> bool:
        """Whether all sites are alike, and hold the same whole number of bosons."""
        return self.model.has_equal_sites and self.fraction.denominator == 1

    @cached_property
    def is_plain(self) -> bool:
        """Whether this is the plain model's lobe on a regular lattice, whose scales are known."""
        return self.is_even and not self.model.terms and self.model.lattice.is_regular

    @cached_property
    def atomic(self) -> AtomicState:
        """The cell's state without hopping."""
        return atomic_state(self.model.sites, self.bosons)

    @property
    def highest_occupation(self) -> int:
        """The most bosons that a site holds without hopping."""
        tied = [self.atomic.occupations[site] + 1 for site in self.atomic.tied_sites]
        return max(*self.atomic.occupations, *tied, 1)

    def _spacing(self, site: int) -> float:
        """Return the distance from the site's lowest empty level to the one next to it."""
        levels = levels_of(self.model.sites[site])
        upper = max(self.atomic.occupations[site], 1)
        return float(levels[upper] - levels[upper - 1])

    @cached_property
    def base_occupations(self) -> tuple[int, ...]:
        """The bosons that stay on each site when a small hopping is switched on.

        A boson does not count if its level is tied, or nearly tied, with an empty one.
        """
        _, lowest_empty = self.atomic.edges
        occupations = list(self.atomic.occupations)
        for index, site in enumerate(self.model.sites):
            if occupations[index]:
                depth = lowest_empty - site.addition_energy(occupations[index] - 1)
                if depth < _NEAR_LEVEL * self._spacing(index):
                    occupations[index] -= 1
        return tuple(occupations)

    @property
    def loose_bosons(self) -> int:
        """The number of a cell's bosons that a small hopping moves between its sites."""
        return self.bosons - sum(self.base_occupations)

    @cached_property
    def molecules(self) -> Molecules | None:
        """The molecules that hold the loose bosons, if strong bonds make any."""
        lattice = self.model.lattice
        atomic = self.atomic
        if atomic.shared_bosons:
            tied = {site: atomic.occupations[site] for site in atomic.tied_sites}
            return find_molecules(lattice, tied, atomic.shared_bosons)
        if not self.loose_bosons:
            return None
        highest_filled, _ = atomic.edges
        nearly_tied = {}
        for site, base in enumerate(self.base_occupations):
            height = self.model.sites[site].addition_energy(base) - highest_filled
            if height < _NEAR_LEVEL * self._spacing(site):
                nearly_tied[site] = base
        if len(nearly_tied) == self.loose_bosons:
            return None
        molecules = find_molecules(lattice, nearly_tied, self.loose_bosons)
        return molecules if molecules and molecules.isolation > _LEAST_ISOLATION else None

    @cached_property
    def interaction(self) -> float:
        """The largest spacing of a site's levels, which is U in the plain model."""
        return max(map(self._spacing, range(len(self.model.sites))))

    @cached_property
    def _weakest_interaction(self) -> float:
        return min(map(self._spacing, range(len(self.model.sites))))

    @property
    def atomic_gap(self) -> float:
        """The width of the lobe without hopping."""
        lower, upper = self.atomic.edges
        return upper - lower

    @property
    def gap_scale(self) -> float:
        """Roughly the greatest width of the lobe."""
        if self.molecules:
            # Two bosons in a dimer's lowest orbital repel each other with U/2.
            return max(self.atomic_gap, self._weakest_interaction / 2)
        return self.atomic_gap

    def expected_gap(self, t: float) -> float:
        """Estimate the gap of a cluster with this hopping."""
        from_molecules = t * self.molecules.gap if self.molecules else 0.0
        return max(self.atomic_gap, min(from_molecules, self.gap_scale))

    @cached_property
    def energy_range(self) -> float:
        """How far from the gap a particle or a hole on any site lies at most."""
        lower, _ = self.atomic.edges
        sites = zip(self.model.sites, self.atomic.occupations, strict=True)
        highest_particle = max(site.addition_energy(bosons) for site, bosons in sites)
        return max(highest_particle - lower, self.interaction)

    @cached_property
    def strongest_bond(self) -> float:
        """The largest strength of any bond."""
        return max(bond.strength for bond in self.model.lattice.bonds)

    @cached_property
    def hopping_scale(self) -> float:
        """The hopping at the lobe's tip in mean-field theory."""
        if self.is_plain:
            return self.model.lattice.mean_field_tip(int(self.filling))
        if self.molecules:
            return self._tip_of_even_state(self.gap_scale, left_out=self.molecules.bonds)
        return self._mean_field_tip()

    @cached_property
    def mixing_scale(self) -> float:
        """The hopping at which the occupations fluctuate as much as at an ordinary lobe's tip."""
        if self.loose_bosons:
            return self._tip_of_even_state(self._weakest_interaction)
        return self.hopping_scale

    def _tip_of_even_state(self, gap: float, left_out: tuple = ()) -> float:
        """Return the mean-field tip if all sites had this gap, and these bonds were missing."""
        lattice = self.model.lattice
        strengths = {bond: bond.strength for bond in lattice.bonds if bond not in left_out}
        coordination = np.linalg.eigvalsh(hopping_matrix(lattice, strengths))[-1]
        n = self.highest_occupation
        return float(gap / (coordination * (math.sqrt(n) + math.sqrt(n + 1)) ** 2))

    def _mean_field_tip(self) -> float:
        """Find the largest t at which no eigenvalue of tχS reaches 1, for some μ.

        S holds the strengths, and χ is each lone site's susceptibility to a condensate.
        """
        from scipy.optimize import minimize_scalar  # It is slow to load, and few jobs come here.

        lattice = self.model.lattice
        strengths = hopping_matrix(lattice, {bond: bond.strength for bond in lattice.bonds})
        lower, upper = self.atomic.edges
        n = np.array(self.atomic.occupations)
        sites = list(zip(self.model.sites, n.tolist(), strict=True))
        particles = np.array([site.addition_energy(bosons) for site, bosons in sites])
        holes = np.array(
            [site.addition_energy(bosons - 1) if bosons else -np.inf for site, bosons in sites]
        )

        def largest_eigenvalue(place_in_gap: float) -> float:
            mu = lower + place_in_gap * (upper - lower)
            roots = np.sqrt((n + 1) / (particles - mu) + n / (mu - holes))
            return np.linalg.eigvalsh(roots[:, None] * strengths * roots)[-1]

        return float(1 / minimize_scalar(largest_eigenvalue, bounds=(0.01, 0.99)).fun)
