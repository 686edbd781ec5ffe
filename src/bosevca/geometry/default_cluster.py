"""Chooses a small cluster for any lattice: the one that keeps most of the hopping inside."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from bosevca.geometry.cell import Bond
from bosevca.geometry.cluster import Cluster, get_cluster
from bosevca.geometry.lattice import Lattice, Site
from bosevca.geometry.reduction import shortened

# A default cluster has about this many sites in each dimension, as on the named lattices. It is
# then solved in well under a second.
_SITES_BY_DIMENSION = {1: 6, 2: 4, 3: 8}
# In a plane with under four neighbours a site, it takes this many sites to close a ring.
_SITES_OF_SPARSE_PLANE = 6
# A cluster is grown site by site, and this many of the best pieces are kept at each size. More of
# them take longer, and have given no better cluster on any lattice that we have tried.
_KEPT_PIECES = 6
# Scores are rounded to this many decimals, so that rounding errors do not decide a tie.
_DECIMALS = 6

# The rows of a superlattice are its vectors, in cells. They form a lower triangular matrix.
Superlattice = tuple[tuple[int, ...], ...]
Piece = frozenset[Site]


def best_cluster(lattice: Lattice, importance: Callable[[Bond], float]) -> Cluster:
    """Return the small cluster whose inner bonds have the largest summed `importance`."""
    search = _Search(lattice, importance)
    superlattices = list(_superlattices(_cell_count(lattice), lattice.dimension))
    boxes = [_box_name(rows) for rows in superlattices if _is_diagonal(rows)]
    # The boxes come first, so that a cluster with a name wins a tie.
    clusters = [get_cluster(name, lattice) for name in boxes]
    for rows in superlattices:
        clusters += [_as_cluster(piece, rows, lattice) for piece in search.grow(rows)]
    weights = [search.inner_weight(_sites_of(cluster, lattice)) for cluster in clusters]
    best_weight = max(weights)
    finalists = [c for c, weight in zip(clusters, weights, strict=True) if weight == best_weight]
    return max(finalists, key=search.regularity)


def _cell_count(lattice: Lattice) -> int:
    sites = _SITES_BY_DIMENSION[lattice.dimension]
    if lattice.dimension == 2 and lattice.coordination < 4:
        sites = _SITES_OF_SPARSE_PLANE
    return max(round(sites / len(lattice.sites)), 1)


def _superlattices(cells: int, dimension: int) -> Iterator[Superlattice]:
    """Yield each superlattice with this many cells once, in Hermite's normal form."""
    if dimension == 0:
        if cells == 1:
            yield ()
        return
    for height in range(1, cells + 1):
        if cells % height == 0:
            for lower in _superlattices(cells // height, dimension - 1):
                shears = [range(row[axis]) for axis, row in enumerate(lower)]
                for shear in itertools.product(*shears):
                    yield (*((*row, 0) for row in lower), (*shear, height))


def _is_diagonal(rows: Superlattice) -> bool:
    return not np.tril(rows, -1).any()


def _box_name(rows: Superlattice) -> str:
    return "x".join(str(length) for length in np.diag(rows))


def _folded(site: Site, rows: Superlattice) -> Site:
    """Return the one copy of this site that lies in the superlattice's box at the origin."""
    *cell, sublattice = site
    for axis in reversed(range(len(rows))):
        copies = cell[axis] // rows[axis][axis]
        cell = [x - copies * step for x, step in zip(cell, rows[axis], strict=True)]
    return (*cell, sublattice)


def _as_cluster(piece: Piece, rows: Superlattice, lattice: Lattice) -> Cluster:
    sites = sorted(piece)
    if len(lattice.sites) == 1:
        sites = [site[:-1] for site in sites]
    return Cluster(sites, rows)


def _sites_of(cluster: Cluster, lattice: Lattice) -> Piece:
    if len(lattice.sites) == 1:
        return frozenset((*site, 0) for site in cluster.sites)
    return frozenset(cluster.sites)


class _Search:
    """Grows and rates clusters on one connected lattice."""

    def __init__(self, lattice: Lattice, importance: Callable[[Bond], float]) -> None:
        self._lattice = lattice
        largest = max(map(importance, lattice.hopping_bonds))
        self._weights_by_site = [
            [importance(bond) / largest for bond in bonds] for bonds in lattice.bonds_by_site
        ]
        # The same sites and pieces come up for many superlattices.
        self._weighted_neighbours = cache(self._list_weighted_neighbours)
        self._position = cache(lattice.position)
        self._spread = cache(self._measure_spread)
        self._gains = cache(self._list_gains)

    def _list_weighted_neighbours(self, site: Site) -> list[tuple[Site, float]]:
        weights = self._weights_by_site[site[-1]]
        return list(zip(self._lattice.neighbours(site), weights, strict=True))

    def inner_weight(self, piece: Piece) -> float:
        """Return the summed importance of the bonds between the piece's sites."""
        both_ways = sum(
            weight
            for site in piece
            for neighbour, weight in self._weighted_neighbours(site)
            if neighbour in piece
        )
        return round(both_ways / 2, _DECIMALS)

    def _measure_spread(self, piece: Piece) -> float:
        positions = np.array([self._position(site) for site in piece])
        return round(float(positions.var(axis=0).sum()), _DECIMALS)

    def _list_gains(self, piece: Piece) -> dict[Site, float]:
        """Return each neighbour of the piece, with the weight of its bonds into the piece."""
        gains: dict[Site, float] = defaultdict(float)
        for site in sorted(piece):
            for neighbour, weight in self._weighted_neighbours(site):
                gains[neighbour] += weight
        return gains

    def grow(self, rows: Superlattice) -> list[Piece]:
        """Return a few good clusters for this superlattice."""
        place_of = cache(lambda site: _folded(site, rows))
        sublattices = len(self._lattice.sites)
        origin = (0,) * self._lattice.dimension
        weights = {frozenset([(*origin, sublattice)]): 0.0 for sublattice in range(sublattices)}
        for _ in range(np.diag(rows).prod() * sublattices - 1):
            grown = {}
            for piece, weight in weights.items():
                filled_places = set(map(place_of, piece))
                for neighbour, gain in self._gains(piece).items():
                    if place_of(neighbour) not in filled_places:
                        grown[piece | {neighbour}] = weight + gain
            weights = self._best_pieces(grown)
        return list(weights)

    def _best_pieces(self, weights: dict[Piece, float]) -> dict[Piece, float]:
        """Keep the heaviest pieces, and among equally heavy ones the most compact."""
        rounded = {piece: round(weight, _DECIMALS) for piece, weight in weights.items()}
        lightest_kept = sorted(rounded.values())[-_KEPT_PIECES:][0]
        heavy = [piece for piece, weight in rounded.items() if weight >= lightest_kept]
        heavy.sort(key=lambda piece: (-rounded[piece], self._spread(piece)))
        return {piece: weights[piece] for piece in heavy[:_KEPT_PIECES]}

    def regularity(self, cluster: Cluster) -> tuple[float, ...]:
        """Rate a cluster by what does not depend on how the lattice was typed.

        We prefer a cluster that touches few of its copies, then one whose nearest copy is far
        away, and then a compact one. That makes straight rows of squares beat a brick wall.
        """
        piece = _sites_of(cluster, self._lattice)
        site_at = {_folded(site, cluster.superlattice): site for site in piece}
        touched_copies = {
            tuple(np.subtract(neighbour, site_at[_folded(neighbour, cluster.superlattice)]))
            for neighbour in self._gains(piece)
        }
        translations = shortened(np.array(cluster.superlattice) @ np.array(self._lattice.vectors))
        shortest = float(np.linalg.norm(translations, axis=1).min())
        # Three decimals allow for roots that were typed with few digits.
        return -len(touched_copies), round(shortest, 3), -round(self._spread(piece), 3)
