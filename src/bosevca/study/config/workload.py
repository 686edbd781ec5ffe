"""Limits on the work that a config asks for, whichever keys multiply into it.

Each is far above any shipped study, and stands for hours of computing or gigabytes of memory.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bosevca.green.dos import first_mesh
from bosevca.series.limits import estimated_cost
from bosevca.vca.resolution import expected_end

if TYPE_CHECKING:
    from bosevca.study.config.model import Config

LIMITS = {
    "values in one spectrum": 2_000_000,
    "values in all spectra": 20_000_000,
    "values in all momentum maps": 5_000_000,
    "terms in the densities of states": 1_000_000_000,
    "lobes and tips": 500,
    "rows in all lobes": 50_000,
    "seconds for the series": 7_200,
    "pixels in the figure of spectra": 200_000_000,
}
_SQUARE_INCHES_A_POINT = 5.7


class Work(NamedTuple):
    what: str
    keys: str
    amount: float


def limits(kind: type["Config"]) -> dict[str, int]:
    studies = kind.study_kinds().values()
    return LIMITS | {what: limit for study in studies for what, limit in study.LIMITS.items()}


def check_workload(config: "Config") -> None:
    works = [*spectra_values(config, len(config.spectra.points))]
    works += _paper(config) if config.paper else ()
    works += (work for study in config.studies().values() for work in study.work(config))
    for work in works:
        if work.amount > (limit := limits(type(config))[work.what]):
            raise ValueError(
                f"{work.keys} give {work.amount:,.0f} {work.what}, which is above the limit of "
                f"{limit:,}: ask for less"
            )


def spectra_values(config: "Config", points: int) -> Iterator[Work]:
    # Every corner of the path is a wave vector, however few were asked for.
    spectra, corners = config.spectra, len(config.spectra.k_path or ())
    keys = f"spectra.{'k_path' if corners > spectra.k_points else 'k_points'} × omega_points"
    values = max(spectra.k_points, corners) * spectra.omega_points
    yield Work("values in one spectrum", keys, values)
    yield Work("values in all spectra", f"{keys} × points", values * points)


def dos_terms(config: "Config", zone: np.ndarray) -> Work:
    spectra, tiling, meshes = config.spectra, config.tiling(config.spectra.cluster), 0.0
    for point in spectra.points:
        t = min(point.t, expected_end(tiling, point.filling, True))  # past the tip there is none
        velocity = tiling.lattice.band_velocity(t, point.filling)
        meshes += np.prod(first_mesh(zone, velocity, spectra.eta))
    keys = "spectra.omega_points × points × the mesh for spectra.eta"
    return Work("terms in the densities of states", keys, meshes * spectra.omega_points)


def spectra_pixels(config: "Config", panels_a_point: int) -> Work:
    inches = _SQUARE_INCHES_A_POINT * panels_a_point * len(config.spectra.points)
    keys = "figures.dpi² × spectra.points"
    return Work("pixels in the figure of spectra", keys, inches * config.figures.dpi**2)


def _paper(config: "Config") -> Iterator[Work]:
    spectra, diagram, points = config.spectra, config.phase_diagram, len(config.spectra.points)
    tiling = config.tiling(spectra.cluster)
    if spectra.momentum_map:
        values = points * spectra.map_points ** min(tiling.lattice.dimension, 2)
        yield Work("values in all momentum maps", "spectra.map_points² × points", values)
    zone = tiling if spectra.periodization == "green" else tiling.lattice
    yield dos_terms(config, zone.reciprocal_vectors)
    yield spectra_pixels(config, panels_a_point=1)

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
