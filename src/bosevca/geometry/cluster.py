"""Clusters: a set of sites and the superlattice that repeats it, given outright or by name."""

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bosevca.geometry.lattice import Lattice
from bosevca.support.checks import did_you_mean, real_array

MOST_SITES = 255  # the kernels number sites in one byte


@dataclass(frozen=True, init=False)
class Cluster:
    """Sites and superlattice vectors, in integer multiples of the lattice's primitive vectors.

    On the honeycomb a site has a third entry, its sublattice (0 or 1).

    >>> Cluster(sites=[(0, 0), (1, 0), (0, 1)], superlattice=[(1, 1), (2, -1)]).name
    '3-site'
    """

    sites: tuple[tuple[int, ...], ...]
    superlattice: tuple[tuple[int, ...], ...]
    name: str

    def __init__(self, sites: Sequence, superlattice: Sequence, name: str = "") -> None:
        object.__setattr__(self, "sites", _integer_rows("sites", sites))
        object.__setattr__(self, "superlattice", _integer_rows("superlattice", superlattice))
        object.__setattr__(self, "name", name or f"{len(self.sites)}-site")
        _check_size(self.name, len(self.sites))


def _integer_rows(name: str, rows: Sequence) -> tuple[tuple[int, ...], ...]:
    array = real_array(name, rows)
    if array.ndim == 1:
        array = array[:, None]
    if array.ndim != 2 or array.size == 0 or (array != array.round()).any():
        raise ValueError(f"{name} must be a non-empty list of integer coordinates, not {rows!r}")
    return tuple(tuple(int(x) for x in row) for row in array)


def _check_size(name: str, sites: int) -> None:
    if sites > MOST_SITES:
        raise ValueError(
            f"cluster {name} has {sites} sites, far more than any memory can solve; "
            f"the limit is {MOST_SITES}, so choose a smaller cluster"
        )


def _rows(*spans: tuple[int, int]) -> list[tuple[int, int]]:
    """Sites given as one (first x, last x) for each of the rows y = 0, 1, …"""
    return [(x, y) for y, (first, last) in enumerate(spans) for x in range(first, last + 1)]


NAMED_CLUSTERS = {
    "square": (
        Cluster(_rows((0, 2), (0, 2), (0, 1)), [(2, 2), (3, -1)], "8-corner"),
        Cluster(_rows((1, 2), (0, 3), (1, 2)), [(2, 2), (2, -2)], "8-tilted"),
        Cluster(_rows((1, 3), (0, 3), (0, 2)), [(3, 1), (-1, 3)], "10-tilted"),
    ),
    "triangular": (
        Cluster(_rows((0, 1), (0, 0)), [(1, 1), (2, -1)], "triangle"),
        Cluster(_rows((1, 2), (0, 2), (0, 1)), [(2, 1), (-1, 3)], "hexagon"),
    ),
    "honeycomb": (
        Cluster(
            [(0, 0, 0), (0, 0, 1), (0, 1, 0), (-1, 1, 1), (-1, 1, 0), (-1, 0, 1)],
            [(1, 1), (2, -1)],
            "hexagon",
        ),
    ),
}


def get_cluster(cluster: str | int | Cluster, lattice: Lattice) -> Cluster:
    if isinstance(cluster, Cluster):
        return cluster
    name = re.sub(r"\s*[x×]\s*(?=\d)", "x", str(cluster).strip().lower())
    named = {shape.name: shape for shape in NAMED_CLUSTERS.get(lattice.name, ())}
    if name in named:
        return named[name]
    if re.fullmatch("x".join([r"[1-9][0-9]*"] * lattice.dimension), name):
        return _box(name, lattice)
    pattern = "x".join("ABC"[: lattice.dimension])
    raise ValueError(
        f"unknown cluster {cluster!r} on the {lattice.name} lattice{did_you_mean(name, named)}; "
        f"use {', '.join([f'{pattern} with positive whole numbers', *named])} "
        "or your own sites and superlattice"
    )


def _box(name: str, lattice: Lattice) -> Cluster:
    lengths = [int(length) for length in name.split("x")]
    sublattices = len(lattice.basis)
    _check_size(name, math.prod(lengths) * sublattices)
    sites = [cell[::-1] for cell in itertools.product(*map(range, lengths[::-1]))]
    if sublattices > 1:
        sites = [(*cell, sublattice) for cell in sites for sublattice in range(sublattices)]
    return Cluster(sites, np.diag(lengths).tolist(), name)
