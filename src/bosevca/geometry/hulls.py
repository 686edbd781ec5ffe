"""The open shapes of the linked-cluster expansion, and their weights.

Order m keeps the hull of every connected set of at most m bonds. A hull is a box: in the cell's
coordinates on the chain and the square and cubic lattices, and in those and their sum on the
triangular and honeycomb lattices. Shapes that differ by a translation count as one.
"""

import itertools
from functools import cache

from bosevca.geometry.lattice import Lattice, Site
from bosevca.geometry.symmetry import ClusterGraph

Shape = tuple[Site, ...]  # sorted, with the first site in the cell at the origin


def _moved(site: Site, origin: Site, sign: int = -1) -> Site:
    return (*(x + sign * o for x, o in zip(site[:-1], origin, strict=False)), site[-1])


def _as_shape(sites: list[Site]) -> Shape:
    first = min(sites)
    return tuple(sorted(_moved(site, first) for site in sites))


@cache
def _connected_sets(lattice: Lattice, bonds: int) -> frozenset[Shape]:
    """The sets of sites that this many bonds can just connect."""
    if not bonds:
        return frozenset(((*[0] * lattice.dimension, s),) for s in range(len(lattice.basis)))
    return frozenset(
        _as_shape([*sites, added])
        for sites in _connected_sets(lattice, bonds - 1)
        for added in {n for site in sites for n in lattice.neighbours(site)}.difference(sites)
    )


def _box_coordinates(lattice: Lattice, site: Site) -> tuple[int, ...]:
    is_hypercubic = lattice.coordination == 2 * lattice.dimension
    return site[:-1] if is_hypercubic else (*site[:-1], sum(site))


@cache
def shapes(lattice: Lattice, order: int) -> tuple[Shape, ...]:
    """Those of the lower orders come first, so a shape has the same place in every order."""
    boxes = set()
    for sites in _connected_sets(lattice, order):
        columns = zip(*(_box_coordinates(lattice, site) for site in sites), strict=True)
        boxes.add(tuple(range(min(column), max(column) + 1) for column in columns))
    hulls = set()
    for box in boxes:
        candidates = itertools.product(*box[: lattice.dimension], range(len(lattice.basis)))
        inside = (
            site
            for site in candidates
            if all(x in side for x, side in zip(_box_coordinates(lattice, site), box, strict=True))
        )
        hulls.add(_as_shape(list(inside)))
    earlier = shapes(lattice, order - 1) if order else ()
    return (*earlier, *sorted(hulls.difference(earlier), key=lambda shape: (len(shape), shape)))


@cache
def weights(lattice: Lattice, order: int) -> tuple[int, ...]:
    """c(P) = 1 − Σ c(Q) × (translates of P inside Q), over the larger shapes Q.

    Any extensive quantity is then Σ c(P) X(P) for each unit cell.
    """
    found: dict[Shape, int] = {}
    for shape in sorted(shapes(lattice, order), key=len, reverse=True):
        found[shape] = 1 - sum(c * _translates(shape, larger) for larger, c in found.items() if c)
    return tuple(found[shape] for shape in shapes(lattice, order))


@cache
def _translates(shape: Shape, inside: Shape) -> int:
    sites = set(inside)
    origins = (site for site in inside if site[-1] == shape[0][-1])
    return sum(all(_moved(site, origin, 1) in sites for site in shape) for origin in origins)


def graph_of(lattice: Lattice, shape: Shape) -> ClusterGraph:
    number = {site: index for index, site in enumerate(shape)}
    pairs = ((number[a], number.get(b, -1)) for a in shape for b in lattice.neighbours(a))
    return ClusterGraph(len(shape), tuple(sorted((a, b) for a, b in pairs if a < b)))
