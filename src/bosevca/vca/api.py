"""The two entry points of the variational cluster approach."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

from bosevca.geometry.cluster import Cluster
from bosevca.geometry.lattice import Lattice
from bosevca.model.hamiltonian import Model
from bosevca.model.scope import VCA_SCOPE
from bosevca.support.checks import one_hopping, one_of, truth_value
from bosevca.support.limits import checked_blocks, checked_tolerance
from bosevca.support.machine import serial_blas
from bosevca.support.progress import Progress
from bosevca.vca.artefacts import doubt
from bosevca.vca.cluster_result import ClusterResult, problem_labels
from bosevca.vca.ladder import Ladder, diagnose
from bosevca.vca.solution import Solution, make_solution
from bosevca.vca.stationary import Diagnostics
from bosevca.vca.variation import PERIODIZATIONS, Variation

SCOPE = VCA_SCOPE


@dataclass(frozen=True, repr=False)
class ClusterTip(ClusterResult):
    """The point at which the gap of one cluster's lobe closes, as `bosevca.lobe_tip` returns it.

    Attributes
    ----------
    t, mu
        The hopping and the chemical potential at the tip, in units of U.
    error, errors
        The numerical error of either, in units of U, and the same for each by name.
    converged
        It is True unless the call warned. The search raises if it misses its tolerance.
    diagnostics
        The resolution that was used, and checks of it.
    model, filling, lattice, cluster, vary
        The inputs. The last three are given by name.
    """

    t: float
    mu: float
    diagnostics: Diagnostics
    model: Model
    lattice: str
    cluster: str
    filling: float
    vary: str

    _INPUTS = ("lattice", "cluster", "filling", "vary")
    _ERROR_FACTORS: ClassVar = {"t": 1, "mu": 1}


def solve(
    t: float,
    filling: float = 1,
    cluster: str | Cluster | None = None,
    *,
    lattice: str | Lattice | None = None,
    model: Model | None = None,
    vary: Iterable[str] = ("mu",),
    tolerance: float = 1e-6,
    periodization: str = "green",
    lanczos_blocks: int | None = None,
    threads: int | None = None,
    symmetry: bool = True,
) -> Solution:
    """Find the Mott state at one hopping, by the variational cluster approach.

    Parameters
    ----------
    t
        The hopping, in units of U.
    filling
        The number of bosons per site, up to 1000. It may be a fraction such as 1/3, if that makes a
        whole number in a cell of the lattice.
    cluster
        A name such as "3x3", or a `Cluster`. The default is a small one that holds the strong
        bonds.
    lattice
        A `Lattice`, or the name of one. The default is "square".
    model
        A `Model`, which can be given in place of `lattice`.
    vary
        The cluster's parameters that are varied, out of "mu", "t", "site_mu" and "bond_t".
        Varying none, with `()`, is cluster perturbation theory.
    tolerance
        The numerical error allowed in the lobe's edges, in units of U, from 1e-9 to 0.1.
    periodization
        Which function is made translation invariant, "green" or "self_energy". It changes spectra
        and n(k), but not the edges.
    lanczos_blocks
        The smallest depth of the Lanczos run. Raise it for sharp spectra.
    threads
        The number of threads. The default is NUMBA_NUM_THREADS or OMP_NUM_THREADS, or else all
        available cores. Results do not depend on it.
    symmetry
        Whether to use the cluster's point group, which saves time and memory.

    Returns
    -------
    Solution
        The lobe's edges and the energy, with methods for spectra and n(k).

    Raises
    ------
    OutsideMottPhase
        If `t` lies past the tip of the lobe, if the stationary point ends before `t`, or if the
        model has no insulator at this filling.
    ProblemTooLarge
        If the cluster does not fit in the memory.
    NotConverged
        If the tolerance cannot be reached.
    ValueError
        If an argument is not valid.

    Warns
    -----
    ConvergenceWarning
        If varying the cluster has distorted the gap of molecules, or of a very narrow lobe.

    Examples
    --------
    >>> round(solve(t=0.03, filling=1, cluster="2x2").gap, 4)
    0.6189
    """
    model = SCOPE.checked(lattice, model)
    t = one_hopping(t)
    periodization = one_of("periodization", periodization, PERIODIZATIONS)
    lanczos_blocks = checked_blocks(lanczos_blocks)
    ladder = _checked_ladder(filling, cluster, model, vary, tolerance, threads, symmetry)
    with serial_blas(), Progress("VCA"):
        rung, blocks = ladder.deepen(ladder.point(t), lanczos_blocks)
        diagnostics = diagnose(rung, blocks)
        solution = make_solution(
            ladder.variation, rung.point, rung.rougher_poles, diagnostics, periodization
        )
    solution._warn_unconverged(doubt(ladder.variation, rung.point))
    return solution


def lobe_tip(
    filling: float = 1,
    cluster: str | Cluster | None = None,
    *,
    lattice: str | Lattice | None = None,
    model: Model | None = None,
    vary: Iterable[str] = ("mu",),
    tolerance: float = 1e-6,
    periodization: str = "green",
    threads: int | None = None,
    symmetry: bool = True,
) -> ClusterTip:
    """Find the tip of a Mott lobe, by the variational cluster approach.

    Parameters
    ----------
    filling
        The number of bosons per site, up to 1000. It may be a fraction such as 1/3, if that makes a
        whole number in a cell of the lattice.
    cluster
        A name such as "3x3", or a `Cluster`. The default is a small one that holds the strong
        bonds.
    lattice
        A `Lattice`, or the name of one. The default is "square".
    model
        A `Model`, which can be given in place of `lattice`.
    vary
        The cluster's parameters that are varied, out of "mu", "t", "site_mu" and "bond_t".
        Varying none, with `()`, is cluster perturbation theory.
    tolerance
        The numerical error allowed in the tip's t and μ, in units of U, from 1e-9 to 0.1.
    periodization
        It is accepted as in `solve`, but does not move the tip.
    threads
        The number of threads. The default is NUMBA_NUM_THREADS or OMP_NUM_THREADS, or else all
        available cores. Results do not depend on it.
    symmetry
        Whether to use the cluster's point group, which saves time and memory.

    Returns
    -------
    ClusterTip
        The tip's hopping and chemical potential, with their numerical error.

    Raises
    ------
    OutsideMottPhase
        If the model has no insulator at this filling.
    BranchLost
        If the stationary point ends, or jumps, before the tip.
    ProblemTooLarge
        If the cluster does not fit in the memory.
    NotConverged
        If the tolerance cannot be reached.
    ValueError
        If an argument is not valid, or the lobe has no tip, as on the chain with μ′ varied.

    Warns
    -----
    ConvergenceWarning
        If varying the cluster has distorted the gap of molecules, or of a very narrow lobe.

    Examples
    --------
    >>> round(lobe_tip(filling=1, cluster="2x2").t, 4)
    0.0686
    """
    model = SCOPE.checked(lattice, model)
    one_of("periodization", periodization, PERIODIZATIONS)
    ladder = _checked_ladder(filling, cluster, model, vary, tolerance, threads, symmetry)
    with serial_blas(), Progress("VCA tip"):
        rung = ladder.tip()
        tip = ClusterTip(
            t=float(rung.point.t),
            mu=float(rung.point.edges[0]),
            diagnostics=diagnose(rung),
            **problem_labels(ladder.variation),
        )
    tip._warn_unconverged(doubt(ladder.variation, rung.point))
    return tip


def _checked_ladder(
    filling: float,
    cluster: str | Cluster | None,
    model: Model,
    vary: Iterable[str],
    tolerance: float,
    threads: int | None,
    symmetry: bool,
) -> Ladder:
    """Check the arguments that both entry points share, and set up their problem."""
    tolerance = checked_tolerance(tolerance)
    variation = Variation(model, cluster, filling, vary)
    return Ladder(variation, tolerance, threads, truth_value("symmetry", symmetry))
