"""Checks the paper's sections against the model, and fills in what follows from the model."""

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING

from bosevca.errors import NotConverged
from bosevca.geometry.cluster import get_cluster
from bosevca.model.fillings import checked_insulator, insulators_near
from bosevca.model.insulator import Insulator
from bosevca.model.scope import VCA_SCOPE
from bosevca.study.config.clusters import CustomCluster, is_built_in
from bosevca.study.paper.section import Point
from bosevca.vca.clusters import default_cluster, tiling_for

if TYPE_CHECKING:
    from bosevca.study.config.model import Config

_DEFAULT_CLUSTER_NAME = "default"


def complete_paper(config: "Config") -> None:
    """Raise a ValueError that names the key of a mistake. Otherwise fill in the defaults."""
    try:
        VCA_SCOPE.checked(None, config.hamiltonian)
    except ValueError as error:
        how = ". A config does that in a scan, with paper: false" if "qmc" in str(error) else ""
        raise ValueError(f"lattice and model: {error}{how}") from None
    if not config.spectra.points:
        other_way = "" if config.monte_carlo else ", or set paper to false"
        raise ValueError(f"spectra.points is missing or empty: add it{other_way}")

    diagram = config.phase_diagram
    traced = _insulators(config, "phase_diagram.fillings", diagram.fillings)
    diagram.fillings = [insulator.filling for insulator in traced]
    for point in config.spectra.points:
        _place_in_lobe(config, point)
    at_points = _insulators(config, "spectra.points", [p.filling for p in config.spectra.points])

    spectra = config.spectra
    if not (diagram.clusters and spectra.cluster):
        default_name = _add_default_cluster(config, [*traced, *at_points])
        diagram.clusters = diagram.clusters or [spectra.cluster or default_name]
        spectra.cluster = spectra.cluster or default_name
    diagram.clusters = _clusters(config, "phase_diagram.clusters", diagram.clusters, traced)
    (spectra.cluster,) = _clusters(config, "spectra.cluster", [spectra.cluster], at_points)
    _complete_extras(config, traced)


def _complete_extras(config: "Config", traced: list[Insulator]) -> None:
    """Do the same for the sections `finite_size` and `beyond`."""
    if config.finite_size:
        sizes = config.finite_size
        insulators = _insulators(config, "finite_size.filling", [sizes.filling])
        sizes.filling = insulators[0].filling
        sizes.clusters = _clusters(config, "finite_size.clusters", sizes.clusters, insulators)
    if config.beyond:
        beyond = config.beyond
        (beyond.cluster,) = _clusters(config, "beyond.cluster", [beyond.cluster], traced)
        if beyond.rivals:
            rivals = beyond.rivals
            rivals.clusters = _clusters(config, "beyond.rivals.clusters", rivals.clusters, traced)


def _insulators(config: "Config", key: str, fillings: Iterable[float]) -> list[Insulator]:
    try:
        return [checked_insulator(config.hamiltonian, filling) for filling in fillings]
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None


def _clusters(
    config: "Config", key: str, names: list[str], insulators: list[Insulator]
) -> list[str]:
    """The standard spellings of these clusters, each of which must hold these insulators."""
    names = config.checked_clusters(key, names)
    try:
        for name in names:
            cluster = config.tiling(name).cluster
            for insulator in set(insulators):
                tiling_for(insulator, cluster)
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None
    return names


def _place_in_lobe(config: "Config", point: Point) -> None:
    """Give a point the filling of the nearest lobe. A job then checks that it lies inside."""
    model = config.hamiltonian
    if not model.terms and model.lattice.is_regular:
        if point.mu <= 0:
            raise ValueError(
                f"point {point.name}: mu = {point.mu:g} lies in no lobe: raise it above 0"
            )
        return
    candidates = insulators_near(model, point.t, point.mu)
    if len(candidates) == 1:
        point.place_in_lobe(candidates[0].filling)
        return
    # The names of the figures depend on the fillings, so this cannot wait for a job. It solves the
    # small default cluster roughly, and is imported late because it loads the solver.
    from bosevca.vca.lobe_at import filling_at

    try:
        with warnings.catch_warnings(action="ignore"):
            point.place_in_lobe(filling_at(model, point.t, point.mu, threads=1))
    except (ValueError, NotConverged) as error:
        raise ValueError(f"point {point.name}: {error}") from None


def _add_default_cluster(config: "Config", insulators: list[Insulator]) -> str:
    """Choose one cluster that holds all these insulators, and return the name that it goes by."""
    molecules = [insulator.molecules for insulator in insulators if insulator.molecules]
    kept_bonds = dict.fromkeys(bond for molecule in molecules for bond in molecule.bonds)
    cluster = default_cluster(config.hamiltonian, tuple(kept_bonds))
    lattice = config.hamiltonian.lattice
    if is_built_in(cluster.name, lattice) and get_cluster(cluster.name, lattice) == cluster:
        return cluster.name
    if _DEFAULT_CLUSTER_NAME not in [custom.name for custom in config.custom_clusters]:
        definition = CustomCluster(
            name=_DEFAULT_CLUSTER_NAME,
            sites=[list(site) for site in cluster.sites],
            superlattice=[list(vector) for vector in cluster.superlattice],
        )
        config.custom_clusters = [*config.custom_clusters, definition]
    return _DEFAULT_CLUSTER_NAME
