"""Limits on the work that a config asks for, whichever keys multiply into it.

Each is far above any shipped study, and stands for hours of computing or gigabytes of memory.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bosevca.green.dos import first_mesh
from bosevca.series.limits import estimated_cost
from bosevca.study.config.model import Config
from bosevca.vca.resolution import expected_end

LIMITS = {
    "values in one spectrum": 2_000_000,
    "values in all spectra": 20_000_000,
    "values in all momentum maps": 5_000_000,
    "terms in the densities of states": 1_000_000_000,
    "lobes and tips": 500,
    "rows in all lobes": 50_000,
    "hoppings of the linked-cluster expansion": 2_000,
    "ground states": 100_000,
    "superfluid clusters": 500,
    "seconds for the series": 7_200,
    "pixels in the figure of spectra": 200_000_000,
}
_SQUARE_INCHES_A_POINT = 5.7


class Work(NamedTuple):
    what: str
    keys: str
    amount: float


def check_workload(config: Config) -> None:
    for work in (*_spectra(config), *(_paper(config) if config.paper else ()), *_linked(config)):
        if work.amount > LIMITS[work.what]:
            raise ValueError(
                f"{work.keys} give {work.amount:,.0f} {work.what}, which is above the limit of "
                f"{LIMITS[work.what]:,}: ask for less"
            )


def _spectra(config: Config) -> Iterator[Work]:
    spectra = config.spectra
    points = len(spectra.points) + len(config.superfluid.points if config.superfluid else ())
    # Every corner of the path is a wave vector, however few were asked for.
    corners = len(spectra.k_path or ())
    keys = f"spectra.{'k_path' if corners > spectra.k_points else 'k_points'} × omega_points"
    values = max(spectra.k_points, corners) * spectra.omega_points
    yield Work("values in one spectrum", keys, values)
    yield Work("values in all spectra", f"{keys} × points", values * points)


def _paper(config: Config) -> Iterator[Work]:
    spectra, diagram, points = config.spectra, config.phase_diagram, len(config.spectra.points)
    tiling = config.tiling(spectra.cluster)
    if spectra.momentum_map:
        values = points * spectra.map_points ** min(tiling.lattice.dimension, 2)
        yield Work("values in all momentum maps", "spectra.map_points² × points", values)
    zone = tiling if spectra.periodization == "green" and not config.converged else tiling.lattice
    meshes = 0.0
    for point in spectra.points:
        t = min(point.t, expected_end(tiling, point.filling, True))  # past the tip there is none
        velocity = tiling.lattice.band_velocity(t, point.filling)
        meshes += np.prod(first_mesh(zone.reciprocal_vectors, velocity, spectra.eta))
    keys = "spectra.omega_points × points × the mesh for spectra.eta"
    yield Work("terms in the densities of states", keys, meshes * spectra.omega_points)
    pixels = (
        _SQUARE_INCHES_A_POINT * (2 if config.converged else 1) * points * config.figures.dpi**2
    )
    yield Work("pixels in the figure of spectra", "figures.dpi² × spectra.points", pixels)

    lobes = (len(diagram.clusters) + bool(config.beyond)) * len(diagram.fillings)
    rows, keys = lobes * diagram.t_points, "phase_diagram.clusters × fillings"
    if config.beyond and (rivals := config.beyond.rivals):
        others = len(rivals.clusters) * len(rivals.choices)
        lobes, rows = lobes + others, rows + others * rivals.t_points
        keys += " and beyond.rivals.clusters × choices"
    yield Work("rows in all lobes", f"{keys}, times their t_points,", rows)
    if config.finite_size:
        lobes, keys = lobes + 2 * len(config.finite_size.clusters), f"{keys} and finite_size"
    yield Work("lobes and tips", keys, lobes)
    seconds = len(diagram.fillings) * estimated_cost(config.lattice, config.series.order)[0]
    yield Work("seconds for the series", "series.order and phase_diagram.fillings", seconds)


def _linked(config: Config) -> Iterator[Work]:
    if config.converged:
        hoppings = len(config.phase_diagram.fillings) * config.converged.t_points
        keys = "converged.t_points × phase_diagram.fillings"
        yield Work("hoppings of the linked-cluster expansion", keys, hoppings)
    if section := config.superfluid:
        states = section.t_points * section.mu_points + len(section.cuts) * section.cut_points
        yield Work("ground states", "superfluid.t_points × mu_points and cuts × cut_points", states)
        keys = "superfluid.points × clusters"
        yield Work("superfluid clusters", keys, len(section.points) * len(section.clusters))
