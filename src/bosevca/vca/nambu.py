"""Cluster perturbation theory for the superfluid: the cluster in the mean field of its copies.

With V(k̃) the hopping between clusters, the sources are f = −V(0) ⟨b⟩′.
"""

from typing import NamedTuple

import numpy as np

from bosevca.errors import NotConverged
from bosevca.geometry.tiling import Tiling
from bosevca.green.poles import ClusterPoles
from bosevca.model.gutzwiller import Gutzwiller
from bosevca.model.site import Site
from bosevca.solver.sourced.basis import LAST_CHANGE, MOST_RUNGS, lost_weight
from bosevca.solver.sourced.solver import SourcedSolver, SourcedState

_MOST_STEPS = 100
_LEAST_START, _LEAST_PHI = 0.3, 1e-4
_SPECTRAL_BLOCKS = 24


class NoCondensate(ValueError):
    """The cluster is a Mott insulator or empty."""


class NambuCluster(NamedTuple):
    poles: ClusterPoles
    shallower: ClusterPoles  # from fewer blocks, to judge a spectrum by
    blocks: int
    means: np.ndarray  # ⟨bᵢ⟩
    error: float  # of the energy per site
    rougher: ClusterPoles  # from the last smaller basis
    shift: float  # of its μ


def solve_cluster(
    tiling: Tiling,
    site: Site,
    t: float,
    mu: float,
    tolerance: float,
    blocks: int | None,
    threads: int | None,
    *,
    shift: float = 0.0,
) -> NambuCluster:
    """The cluster has the chemical potential `mu` + `shift`, and V takes the shift back."""
    graph, origin = tiling.graph, np.zeros((1, tiling.lattice.dimension))
    pull = (
        graph.hopping(t) - t * tiling.hopping(origin)[0].real - shift * np.eye(graph.size)
    )  # −V(0)
    mu += shift
    # A symmetry of the cluster's own bonds need not be one of the tiling.
    group = np.array([g for g in graph.permutations if np.allclose(pull[g][:, g], pull, atol=0)])
    mean_field = Gutzwiller(site, t * tiling.lattice.coordination - shift, mu)
    means = np.full(graph.size, 1.05 * max(mean_field.solve().phi, _LEAST_START))
    observed, earlier = [], None
    for rung in range(MOST_RUNGS):
        lost = lost_weight(tolerance, rung)
        solver = SourcedSolver(graph, site, t, mu, mean_field.trial(), lost, threads, group)
        state = _self_consistent(solver, pull, means, tolerance)
        means = solver.means(state)
        observed.append(np.array([state.energy, state.interaction]) / graph.size)
        if rung and (error := LAST_CHANGE * abs(observed[-1] - observed[-2]).max()) <= tolerance:
            blocks = blocks or _SPECTRAL_BLOCKS
            deep, shallow = (solver.poles(state, tolerance, n) for n in (blocks, 3 * blocks // 4))
            assert earlier
            rougher = earlier[0].poles(earlier[1], tolerance, 3 * blocks // 4)
            return NambuCluster(deep, shallow, blocks, means, float(error), rougher, shift)
        earlier = solver, state
    raise NotConverged(f"the cluster's error is still {error:.1e}: loosen the tolerance")


def _self_consistent(
    solver: SourcedSolver, pull: np.ndarray, means: np.ndarray, tolerance: float
) -> SourcedState:
    """Newton's method from above, where ⟨b⟩′ is concave in f and so no step overshoots."""
    to_classes = solver.members.T / solver.sizes[:, None]
    pull, means = to_classes @ pull @ solver.members, to_classes @ means
    for _ in range(_MOST_STEPS):
        state = solver.solve(pull @ means)
        excess = state.values[:-1] / (2 * solver.sizes) - means
        gain = state.response[:-1, :-1] @ pull / (2 * solver.sizes[:, None])
        step = np.linalg.solve(np.eye(len(means)) - gain, excess)
        if abs(step).max() < 0.01 * min(tolerance, 1e-4 * means.max()) + 1e-7 * means.max():
            return state
        means = np.maximum(means + (step if step @ excess > 0 else excess), 0.3 * means)
        if means.max() < _LEAST_PHI:
            raise NoCondensate
    raise NotConverged(
        f"the cluster's condensate at t = {solver.t:g}, mu = {solver.mu:g} did not settle"
    )
