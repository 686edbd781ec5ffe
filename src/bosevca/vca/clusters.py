"""Lays a user's cluster, or else a default one, over the lattice of a model."""

from functools import lru_cache

from bosevca.errors import OutsideMottPhase
from bosevca.geometry.cell import Bond
from bosevca.geometry.cluster import Cluster, get_cluster
from bosevca.geometry.default_cluster import best_cluster
from bosevca.geometry.named import NAMED_CELLS
from bosevca.geometry.tiling import Tiling
from bosevca.model.atomic_limit import collapses
from bosevca.model.hamiltonian import Model
from bosevca.model.insulator import Insulator
from bosevca.support.checks import brief, real_array

# Phases k·r and the superlattice's cell are worked out in floats, which lose digits beyond this.
_LARGEST_COORDINATE = 1e6
# No cluster's name is nearly this long, so a longer one is refused before it is parsed.
_LONGEST_NAME = 100
# A bond inside a molecule counts this many times more, so that the default cluster never cuts it.
_MOLECULE_PRIORITY = 1000


@lru_cache(maxsize=32)
def default_cluster(model: Model, kept_bonds: tuple[Bond, ...] = ()) -> Cluster:
    """Return a small cluster that holds the model's strong bonds, and above all `kept_bonds`."""
    lattice = model.lattice
    if lattice.name in NAMED_CELLS:
        cluster = get_cluster(NAMED_CELLS[lattice.name].default_cluster, lattice)
        if all(map(Tiling(lattice, cluster).holds, kept_bonds)):
            return cluster
    strongest = max(bond.strength for bond in lattice.bonds)

    def importance(bond: Bond) -> float:
        if bond.canonical() in {kept.canonical() for kept in kept_bonds}:
            return _MOLECULE_PRIORITY * strongest**2
        # Cutting a bond causes an error of second order, which a step in the potential reduces.
        start = model.sites[bond.start]
        end = model.sites[bond.end]
        step = abs(start.potential - end.potential) / min(start.U, end.U)
        return bond.strength**2 / (1 + step)

    return best_cluster(lattice, importance)


def checked_tiling(model: Model, cluster: str | Cluster | None) -> Tiling:
    """Tile the model's lattice with the cluster that a user gave, or raise ValueError."""
    if cluster is None:
        cluster = default_cluster(model)
    if isinstance(cluster, Cluster):
        real_array("the cluster's sites", cluster.sites, most=_LARGEST_COORDINATE)
        real_array("the cluster's superlattice", cluster.superlattice, most=_LARGEST_COORDINATE)
    else:
        # Python refuses to turn a huge integer into text, so that case is tested first.
        too_many_digits = isinstance(cluster, int) and abs(cluster) >= 10**_LONGEST_NAME
        if too_many_digits or len(str(cluster)) > _LONGEST_NAME:
            raise ValueError(f"unknown cluster {brief(cluster)}: give a short name, such as 3x3")
    return Tiling(model.lattice, cluster, labels=model.sites)


def tiling_for(insulator: Insulator, cluster: str | Cluster | None) -> Tiling:
    """Tile the lattice with a cluster, and raise unless that cluster can hold this insulator."""
    model = insulator.model
    molecule_bonds = insulator.molecules.bonds if insulator.molecules else ()
    if cluster is None:
        cluster = default_cluster(model, molecule_bonds)
    tiling = checked_tiling(model, cluster)
    cut_bonds = [bond for bond in molecule_bonds if not tiling.holds(bond)]
    if cut_bonds and insulator.atomic.shared_bosons:
        raise ValueError(
            f"cluster {tiling.cluster.name} cuts the bond {tuple(cut_bonds[0])}, which makes the "
            f"gap at filling {insulator.fraction}: choose a cluster that holds every copy of it, "
            "as the default one does"
        )
    _require_no_collapse(insulator, tiling)
    return tiling


def _require_no_collapse(insulator: Insulator, tiling: Tiling) -> None:
    """Refuse a cluster in which all bosons gather on one site, or would with one more or fewer."""
    model = insulator.model
    sites = [model.sites[sublattice] for sublattice in tiling.sublattices]
    bosons = insulator.bosons * tiling.size // len(model.sites)
    if any(collapses(sites, bosons + extra) for extra in (-1, 0, 1)):
        raise OutsideMottPhase(
            f"with three_body = {model.three_body:g}, the ground state of cluster "
            f"{tiling.cluster.name} at filling {insulator.fraction} collapses onto one site: "
            "choose a smaller cluster, a lower filling or a weaker three_body"
        )
