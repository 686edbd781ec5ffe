"""The open shapes of the linked-cluster expansion, and their weights.

Order m keeps the hull of every connected set of at most m bonds. A hull is the smallest box that
holds the set. On the chain and the square and cubic lattices, a box bounds each coordinate of the
unit cell. On the triangular and honeycomb lattices it also bounds the sum of a site's entries.
Shapes that differ by a translation count as one.
"""

import itertools
from collections.abc import Sequence
from functools import cache

from bosevca.geometry.lattice import Lattice, Site
from bosevca.geometry.symmetry import ClusterGraph

# The sites of a shape are sorted, and the first lies in the unit cell at the origin.
Shape = tuple[Site, ...]
# A box has one range for each of the coordinates that `_box_coordinates` gives.
_Box = tuple[range, ...]


def _translated(site: Site, step: Sequence[int]) -> Site:
    """Move a site by a step in unit cells. It stays on its sublattice."""
    cell = [x + dx for x, dx in zip(site[:-1], step, strict=True)]
    return (*cell, site[-1])


def _as_shape(sites: list[Site]) -> Shape:
    """Sort the sites, and move them so that the first lies in the cell at the origin."""
    first_cell = min(sites)[:-1]
    step_to_origin = [-x for x in first_cell]
    return tuple(sorted(_translated(site, step_to_origin) for site in sites))


@cache
def _connected_sets(lattice: Lattice, bonds: int) -> frozenset[Shape]:
    """Return every connected set of `bonds` + 1 sites. It takes `bonds` bonds to connect one."""
    if bonds == 0:
        origin = (0,) * lattice.dimension
        lone_sites = [(*origin, sublattice) for sublattice in range(len(lattice.basis))]
        return frozenset((site,) for site in lone_sites)
    grown_sets = set()
    for sites in _connected_sets(lattice, bonds - 1):
        neighbours = {neighbour for site in sites for neighbour in lattice.neighbours(site)}
        for new_site in neighbours.difference(sites):
            grown_sets.add(_as_shape([*sites, new_site]))
    return frozenset(grown_sets)


def _box_coordinates(lattice: Lattice, site: Site) -> tuple[int, ...]:
    """Return the coordinates of a site that a box bounds."""
    cell = site[:-1]
    is_hypercubic = lattice.coordination == 2 * lattice.dimension
    return cell if is_hypercubic else (*cell, sum(site))


def _bounding_box(lattice: Lattice, sites: Shape) -> _Box:
    coordinates = [_box_coordinates(lattice, site) for site in sites]
    values_by_axis = zip(*coordinates, strict=True)
    return tuple(range(min(values), max(values) + 1) for values in values_by_axis)


def _sites_in_box(lattice: Lattice, box: _Box) -> list[Site]:
    cell_ranges = box[: lattice.dimension]
    sublattices = range(len(lattice.basis))
    sites = []
    for site in itertools.product(*cell_ranges, sublattices):
        coordinates = _box_coordinates(lattice, site)
        if all(x in side for x, side in zip(coordinates, box, strict=True)):
            sites.append(site)
    return sites


@cache
def shapes(lattice: Lattice, order: int) -> tuple[Shape, ...]:
    """Return the shapes that the expansion keeps at this order.

    Those of the lower orders come first, so a shape has the same index in every order.
    """
    boxes = {_bounding_box(lattice, sites) for sites in _connected_sets(lattice, order)}
    hulls = {_as_shape(_sites_in_box(lattice, box)) for box in boxes}
    earlier_shapes = shapes(lattice, order - 1) if order else ()
    new_shapes = sorted(hulls.difference(earlier_shapes), key=lambda shape: (len(shape), shape))
    return (*earlier_shapes, *new_shapes)


@cache
def weights(lattice: Lattice, order: int) -> tuple[int, ...]:
    """Return the weight c(P) of each shape P, in the order of `shapes`.

    c(P) = 1 − Σ c(Q) × (the number of translates of P inside Q), summed over the larger shapes Q.
    An extensive quantity X then has the value Σ c(P) X(P) per unit cell.
    """
    weight_of: dict[Shape, int] = {}
    for shape in sorted(shapes(lattice, order), key=len, reverse=True):
        times_counted = sum(
            weight * _count_translates(shape, larger_shape)
            for larger_shape, weight in weight_of.items()
            if weight != 0
        )
        weight_of[shape] = 1 - times_counted
    return tuple(weight_of[shape] for shape in shapes(lattice, order))


@cache
def _count_translates(shape: Shape, larger_shape: Shape) -> int:
    """Count the translations that put `shape` wholly inside `larger_shape`."""
    available_sites = set(larger_shape)
    # The shape's first site lies at the origin, and must land on a site of the same sublattice.
    first_sublattice = shape[0][-1]
    steps = [site[:-1] for site in larger_shape if site[-1] == first_sublattice]
    count = 0
    for step in steps:
        if all(_translated(site, step) in available_sites for site in shape):
            count += 1
    return count


def graph_of(lattice: Lattice, shape: Shape) -> ClusterGraph:
    """Return the bonds inside a shape, with its sites numbered in their order."""
    index_of = {site: index for index, site in enumerate(shape)}
    bonds = []
    for index, site in enumerate(shape):
        for neighbour in lattice.neighbours(site):
            if neighbour in index_of and index < index_of[neighbour]:
                bonds.append((index, index_of[neighbour]))
    return ClusterGraph(len(shape), tuple(sorted(bonds)))
