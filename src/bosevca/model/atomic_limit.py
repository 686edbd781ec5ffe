"""A cell's ground state without hopping.

A site's *levels* are the energies that it takes to add its first boson, its second, and so on. The
bosons of a cell fill the lowest levels of all its sites.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bosevca.model.site import Site
from bosevca.support.limits import HIGHEST_FILLING

# Levels that are closer than this share of U differ only by rounding, as 0.1 + 0.2 and 0.3 do.
_SAME_LEVEL = 1e-9


class AtomicState(NamedTuple):
    """The ground state of some sites without hopping, with a given number of bosons."""

    # These are the bosons that each site holds for certain.
    occupations: tuple[int, ...]
    # If the highest filled level is as high as the lowest empty one, these sites have that level.
    tied_sites: tuple[int, ...]
    # This many further bosons may then lie on any of them.
    shared_bosons: int
    # These are the highest filled level and the lowest empty one.
    edges: tuple[float, float]


@lru_cache(maxsize=256)
def levels_of(site: Site) -> np.ndarray:
    """Return the site's levels, for as long as they rise."""
    count = min(site.highest_repulsive_occupation, HIGHEST_FILLING + 1)
    return site.addition_energy(np.arange(float(count)))


def cell_levels(sites: Sequence[Site]) -> np.ndarray:
    """Return the levels of all sites in rising order, up to where those of the first one end."""
    ceiling = min(levels_of(site)[-1] for site in sites)
    levels = np.sort(np.concatenate([levels_of(site) for site in sites]))
    return levels[: np.searchsorted(levels, ceiling) + 1]


def atomic_state(sites: Sequence[Site], bosons: int) -> AtomicState:
    """Fill the lowest levels. There must be fewer bosons than `cell_levels`."""
    lower, upper = cell_levels(sites)[bosons - 1 : bosons + 1].tolist()
    margin = _SAME_LEVEL * min(site.U for site in sites)
    occupations = tuple(int(np.searchsorted(levels_of(site), upper - margin)) for site in sites)
    shared_bosons = bosons - sum(occupations)
    if not shared_bosons:
        return AtomicState(occupations, (), 0, (lower, upper))
    tied_sites = tuple(
        index
        for index, site in enumerate(sites)
        if levels_of(site)[occupations[index]] <= upper + margin
    )
    return AtomicState(occupations, tied_sites, shared_bosons, (upper, upper))


def collapses(sites: Sequence[Site], bosons: int) -> bool:
    """Whether heaping bosons on one site gives an energy as low as filling the lowest levels.

    A negative three-body term can make it so. Two such heaps would gain by merging, so we try one.
    """
    for site in set(sites):
        heaps = np.arange(site.highest_repulsive_occupation + 1, bosons + 1)
        if not len(heaps):
            continue
        other_sites = list(sites)
        other_sites.remove(site)
        heaped = site.energy(heaps.astype(float)) + _least_energies(other_sites, bosons - heaps)
        if heaped.min() <= _least_energies(sites, np.array(bosons)):
            return True
    return False


def _least_energies(sites: Sequence[Site], bosons: np.ndarray) -> np.ndarray:
    """Return the sums of so many of the lowest levels, or infinity if there are too few."""
    levels = np.sort(np.concatenate([[], *(levels_of(site) for site in sites)]))
    sums = np.r_[0, levels.cumsum(), np.inf]
    return sums[np.minimum(bosons, len(levels) + 1)]
