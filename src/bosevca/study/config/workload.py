"""Limits on the work that a config asks for.

Several keys that are each allowed can multiply into too much work. Each limit lies far above any
shipped study, and stands for hours of computing or gigabytes of memory.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bosevca.green.dos import first_mesh
from bosevca.model.fillings import checked_insulator
from bosevca.series.limits import estimated_cost
from bosevca.vca.resolution import lobe_end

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

# One point's spectrum takes about this area of a figure, in square inches.
_PANEL_AREA = 5.7


class Work(NamedTuple):
    """An amount of one kind of work that a config asks for."""

    what: str  # This is the kind of work, and names one of the limits.
    keys: str  # The error message names these keys of the config as the cause.
    amount: float


def all_limits(config_class: type["Config"]) -> dict[str, int]:
    """The limits above, together with those that each study adds."""
    limits = dict(LIMITS)
    for study_class in config_class.study_classes().values():
        limits |= study_class.LIMITS
    return limits


def check_workload(config: "Config") -> None:
    """Raise a ValueError if the config asks for too much work of any kind."""
    requests = list(spectra_values(config, len(config.spectra.points)))
    if config.needs_vca:
        requests.extend(_paper_work(config))
    for study in config.studies().values():
        requests.extend(study.work(config))

    limits = all_limits(type(config))
    for work in requests:
        limit = limits[work.what]
        if work.amount > limit:
            raise ValueError(
                f"{work.keys} give {work.amount:,.0f} {work.what}, which is above the limit of "
                f"{limit:,}: ask for less"
            )


def spectra_values(config: "Config", point_count: int) -> Iterator[Work]:
    """The number of values in one spectrum, and in the spectra of this many points."""
    spectra = config.spectra
    corner_count = len(spectra.k_path or ())
    # Every corner of the path is a wave vector, however few wave vectors were asked for.
    if corner_count > spectra.k_points:
        keys = "spectra.k_path × omega_points"
        values = corner_count * spectra.omega_points
    else:
        keys = "spectra.k_points × omega_points"
        values = spectra.k_points * spectra.omega_points
    yield Work("values in one spectrum", keys, values)
    yield Work("values in all spectra", f"{keys} × points", values * point_count)


def dos_terms(config: "Config", reciprocal_vectors: np.ndarray) -> Work:
    """The number of terms in all densities of states, which are sums over this Brillouin zone."""
    spectra = config.spectra
    model = config.hamiltonian
    wave_vectors = 0.0
    for point in spectra.points:
        # No density of states is computed past the tip, so a larger hopping adds no work.
        insulator = checked_insulator(model, point.filling)
        t = min(point.t, lobe_end(insulator, varies_mu=True))
        velocity = model.lattice.band_velocity(t, insulator.highest_occupation)
        wave_vectors += np.prod(first_mesh(reciprocal_vectors, velocity, spectra.eta))
    keys = "spectra.omega_points × points × the mesh for spectra.eta"
    return Work("terms in the densities of states", keys, wave_vectors * spectra.omega_points)


def spectra_pixels(config: "Config", panels_per_point: int) -> Work:
    """The number of pixels in a figure that shows the spectra of all points."""
    area = _PANEL_AREA * panels_per_point * len(config.spectra.points)
    keys = "figures.dpi² × spectra.points"
    return Work("pixels in the figure of spectra", keys, area * config.figures.dpi**2)


def _paper_work(config: "Config") -> Iterator[Work]:
    spectra = config.spectra
    tiling = config.tiling(spectra.cluster)
    if spectra.momentum_map:
        map_axes = min(tiling.lattice.dimension, 2)
        values = len(spectra.points) * spectra.map_points**map_axes
        yield Work("values in all momentum maps", "spectra.map_points² × points", values)
    if spectra.periodization == "green":
        yield dos_terms(config, tiling.reciprocal_vectors)
    else:
        yield dos_terms(config, tiling.lattice.reciprocal_vectors)
    yield spectra_pixels(config, panels_per_point=1)

    yield from _lobe_work(config)

    if not config.is_plain:
        return
    seconds_per_filling, _ = estimated_cost(config.hamiltonian.lattice, config.series.order)
    seconds = len(config.phase_diagram.fillings) * seconds_per_filling
    yield Work("seconds for the series", "series.order and phase_diagram.fillings", seconds)


def _lobe_work(config: "Config") -> Iterator[Work]:
    """The number of rows in all lobes, and the number of lobes and tips."""
    diagram = config.phase_diagram
    cluster_count = len(diagram.clusters)
    if config.beyond:
        cluster_count += 1
    lobes = cluster_count * len(diagram.fillings)
    rows = lobes * diagram.t_points
    keys = "phase_diagram.clusters × fillings"

    if config.beyond and config.beyond.rivals:
        rivals = config.beyond.rivals
        rival_lobes = len(rivals.clusters) * len(rivals.choices)
        lobes += rival_lobes
        rows += rival_lobes * rivals.t_points
        keys += " and beyond.rivals.clusters × choices"
    yield Work("rows in all lobes", f"{keys}, times their t_points,", rows)

    tips = 0
    if config.finite_size:
        # Each cluster has one tip by VCA and one by CPT.
        tips = 2 * len(config.finite_size.clusters)
        keys += " and finite_size"
    yield Work("lobes and tips", keys, lobes + tips)
