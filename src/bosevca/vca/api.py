"""The two entry points of the variational cluster approach."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

from bosevca.geometry.cluster import Cluster
from bosevca.geometry.lattice import Lattice
from bosevca.geometry.tiling import Tiling
from bosevca.model.hamiltonian import Model
from bosevca.model.scope import Scope
from bosevca.support.checks import brief, one_hopping, one_of, real_array, truth_value
from bosevca.support.limits import checked_blocks, checked_filling, checked_tolerance
from bosevca.support.machine import serial_blas
from bosevca.support.progress import Progress
from bosevca.vca.ladder import Ladder, diagnose
from bosevca.vca.solution import ClusterResult, Solution, described, make_solution
from bosevca.vca.stationary import Diagnostics
from bosevca.vca.variation import PERIODIZATIONS, Variation

SCOPE = Scope("the variational cluster approach")

# Phases k·r and the superlattice's cell are worked out in floats, which lose digits beyond this.
_LARGEST_COORDINATE = 1e6
_LONGEST_NAME = 100


@dataclass(frozen=True, repr=False)
class ClusterTip(ClusterResult):
    """Made by `bosevca.lobe_tip`: where the gap of one cluster's lobe closes."""

    t: float
    mu: float
    diagnostics: Diagnostics
    lattice: str
    cluster: str
    filling: int
    vary: str

    _INPUTS = "lattice", "cluster", "filling", "vary"
    _ERROR_GAINS: ClassVar = {"t": 1, "mu": 1}


def solve(
    t: float,
    filling: int = 1,
    cluster: str | Cluster | None = None,
    *,
    lattice: str | None = None,
    model: Model | None = None,
    vary: Iterable[str] = ("mu",),
    tolerance: float = 1e-6,
    periodization: str = "green",
    lanczos_blocks: int | None = None,
    threads: int | None = None,
    symmetry: bool = True,
) -> Solution:
    """The Mott state with `filling` bosons a site at hopping t, in units of U.

    `tolerance` is the error allowed in the lobe's edges. `vary=()` is cluster perturbation theory.
    Raises OutsideMottPhase past the lobe's tip, and ProblemTooLarge if the memory will not do.

    >>> round(solve(t=0.03, filling=1, cluster="2x2").gap, 4)
    0.6189
    """
    model = SCOPE.checked(lattice, model)
    t = one_hopping(t)
    periodization = one_of("periodization", periodization, PERIODIZATIONS)
    lanczos_blocks = checked_blocks(lanczos_blocks)
    ladder = _ladder(filling, cluster, model, vary, tolerance, threads, symmetry)
    with serial_blas(), Progress("VCA"):
        rung, blocks = ladder.deepen(ladder.point(t), lanczos_blocks)
        return make_solution(
            ladder.variation, rung.point, rung.rougher_poles, diagnose(rung, blocks), periodization
        )


def lobe_tip(
    filling: int = 1,
    cluster: str | Cluster | None = None,
    *,
    lattice: str | None = None,
    model: Model | None = None,
    vary: Iterable[str] = ("mu",),
    tolerance: float = 1e-6,
    periodization: str = "green",
    threads: int | None = None,
    symmetry: bool = True,
) -> ClusterTip:
    """The tip of a lobe, with the options of `solve`. The periodization does not move it.

    >>> round(lobe_tip(filling=1, cluster="2x2").t, 4)
    0.0686
    """
    model = SCOPE.checked(lattice, model)
    one_of("periodization", periodization, PERIODIZATIONS)
    ladder = _ladder(filling, cluster, model, vary, tolerance, threads, symmetry)
    with serial_blas(), Progress("VCA tip"):
        rung = ladder.tip()
        t, mu = float(rung.point.t), float(rung.point.edges[0])
        return ClusterTip(t, mu, diagnose(rung), **described(ladder.variation))


def _ladder(
    filling: int,
    cluster: str | Cluster | None,
    model: Model,
    vary: Iterable[str],
    tolerance: float,
    threads: int | None,
    symmetry: bool,
) -> Ladder:
    filling, tolerance = checked_filling(filling), checked_tolerance(tolerance)
    variation = Variation(checked_tiling(model.lattice, cluster), model.site, filling, vary)
    return Ladder(variation, tolerance, threads, truth_value("symmetry", symmetry))


def checked_tiling(lattice: Lattice, cluster: str | Cluster | None) -> Tiling:
    if isinstance(cluster, Cluster):
        for name, rows in (("sites", cluster.sites), ("superlattice", cluster.superlattice)):
            real_array(f"the cluster's {name}", rows, most=_LARGEST_COORDINATE)
        return Tiling(lattice, cluster)
    too_many_digits = isinstance(cluster, int) and abs(cluster) >= 10**_LONGEST_NAME
    if too_many_digits or len(str(cluster)) > _LONGEST_NAME:
        raise ValueError(f"unknown cluster {brief(cluster)}: give a short name, such as 3x3")
    return Tiling(lattice, cluster)
