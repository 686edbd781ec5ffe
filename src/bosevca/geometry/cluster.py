"""Clusters: a set of sites and the superlattice that repeats it, given explicitly or by name."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bosevca.geometry.lattice import Lattice
from bosevca.support.checks import did_you_mean, real_array

# The kernels store the number of a site in one byte.
_MAX_SITES = 255


@dataclass(frozen=True, init=False)
class Cluster:
    """A cluster of any shape, whose copies tile the lattice.

    Coordinates are integer multiples of the lattice's primitive vectors. The three parameters are
    kept as attributes of the same names.

    Parameters
    ----------
    sites
        The coordinates of each site. If the lattice's cell has several sites, a last entry says
        which of them this is, counted from 0.
    superlattice
        The vectors by which the cluster is repeated, one for each dimension.
    name
        What messages and tables call the cluster. By default it is named by its number of sites.

    Raises
    ------
    ValueError
        If the coordinates are not integers, or if there are more than 255 sites.

    Examples
    --------
    >>> Cluster(sites=[(0, 0), (1, 0), (0, 1)], superlattice=[(1, 1), (2, -1)]).name
    '3-site'
    """

    sites: tuple[tuple[int, ...], ...]
    superlattice: tuple[tuple[int, ...], ...]
    name: str

    def __init__(self, sites: Sequence, superlattice: Sequence, name: str = "") -> None:
        # A frozen dataclass refuses plain assignment, even here.
        object.__setattr__(self, "sites", _integer_rows("sites", sites))
        object.__setattr__(self, "superlattice", _integer_rows("superlattice", superlattice))
        object.__setattr__(self, "name", name or f"{len(self.sites)}-site")
        _check_size(self.name, len(self.sites))


def _integer_rows(name: str, rows: Sequence) -> tuple[tuple[int, ...], ...]:
    """Check a list of coordinates, and return it as tuples."""
    array = real_array(name, rows)
    if array.ndim == 1:  # On a chain each coordinate may be a bare number.
        array = array[:, None]
    if array.ndim != 2 or array.size == 0 or (array != array.round()).any():
        raise ValueError(f"{name} must be a non-empty list of integer coordinates, not {rows!r}")
    return tuple(tuple(int(x) for x in row) for row in array)


def _check_size(name: str, sites: int) -> None:
    if sites > _MAX_SITES:
        raise ValueError(
            f"cluster {name} has {sites} sites, far more than any memory can solve; "
            f"the limit is {_MAX_SITES}, so choose a smaller cluster"
        )


def _sites_in_rows(*rows: tuple[int, int]) -> list[tuple[int, int]]:
    """List the sites of a shape, given one pair (first x, last x) for each row y = 0, 1, …"""
    return [(x, y) for y, (first, last) in enumerate(rows) for x in range(first, last + 1)]


NAMED_CLUSTERS = {
    "square": (
        Cluster(
            name="8-corner",
            sites=_sites_in_rows((0, 2), (0, 2), (0, 1)),
            superlattice=[(2, 2), (3, -1)],
        ),
        Cluster(
            name="8-tilted",
            sites=_sites_in_rows((1, 2), (0, 3), (1, 2)),
            superlattice=[(2, 2), (2, -2)],
        ),
        Cluster(
            name="10-tilted",
            sites=_sites_in_rows((1, 3), (0, 3), (0, 2)),
            superlattice=[(3, 1), (-1, 3)],
        ),
    ),
    "triangular": (
        Cluster(
            name="triangle",
            sites=_sites_in_rows((0, 1), (0, 0)),
            superlattice=[(1, 1), (2, -1)],
        ),
        Cluster(
            name="hexagon",
            sites=_sites_in_rows((1, 2), (0, 2), (0, 1)),
            superlattice=[(2, 1), (-1, 3)],
        ),
    ),
    "honeycomb": (
        Cluster(
            name="hexagon",
            sites=[(0, 0, 0), (0, 0, 1), (0, 1, 0), (-1, 1, 1), (-1, 1, 0), (-1, 0, 1)],
            superlattice=[(1, 1), (2, -1)],
        ),
    ),
    "kagome": (
        Cluster(
            name="star",
            sites=[
                *[(0, 0, 1), (1, 0, 0), (1, 0, 2), (0, 1, 1), (0, 1, 0), (0, 0, 2)],  # A hexagon.
                *[(1, -1, 2), (1, 0, 1), (1, 1, 0), (0, 1, 2), (-1, 1, 1), (0, 0, 0)],  # Its tips.
            ],
            superlattice=[(2, 0), (0, 2)],
        ),
    ),
}


def get_cluster(cluster: str | int | Cluster, lattice: Lattice) -> Cluster:
    """Return the cluster that a name such as "3x2" or "hexagon" stands for on this lattice."""
    if isinstance(cluster, Cluster):
        return cluster
    name = str(cluster).strip().lower()
    name = re.sub(r"\s*[x×]\s*(?=\d)", "x", name)  # This turns "3 × 2" into "3x2".
    named_clusters = {shape.name: shape for shape in NAMED_CLUSTERS.get(lattice.name, ())}
    if name in named_clusters:
        return named_clusters[name]
    positive_integer = r"[1-9][0-9]*"
    box_pattern = "x".join([positive_integer] * lattice.dimension)
    if re.fullmatch(box_pattern, name):
        return _box(name, lattice)
    box_form = "x".join("ABC"[: lattice.dimension])
    choices = [f"{box_form} with positive whole numbers", *named_clusters]
    hint = did_you_mean(name, named_clusters)
    raise ValueError(
        f"unknown cluster {cluster!r} on the {lattice.name} lattice{hint}; "
        f"use {', '.join(choices)} or your own sites and superlattice"
    )


def _box(name: str, lattice: Lattice) -> Cluster:
    """Build the cluster that a name such as "3x2" gives in unit cells."""
    lengths = [int(length) for length in name.split("x")]
    sublattices = len(lattice.basis)
    _check_size(name, math.prod(lengths) * sublattices)
    # Reversing twice makes x the coordinate that runs fastest.
    sites = [cell[::-1] for cell in np.ndindex(*reversed(lengths))]
    if sublattices > 1:
        sites = [(*cell, sublattice) for cell in sites for sublattice in range(sublattices)]
    return Cluster(sites, superlattice=np.diag(lengths).tolist(), name=name)
