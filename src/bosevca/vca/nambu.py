"""Cluster perturbation theory for the superfluid: the cluster in the mean field of its copies.

With V(k̃) the hopping between clusters, the copies act on the cluster as sources f = −V(0) ⟨b⟩′.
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
from bosevca.vca import resolution

# The search for ⟨b⟩′ must start above the solution. It starts from the mean-field ⟨b⟩ of a single
# site, raised to at least _SMALLEST_START and then multiplied by _START_MARGIN.
_START_MARGIN = 1.05
_SMALLEST_START = 0.3
# A cluster whose ⟨b⟩′ falls below this has no condensate. A smaller value would resolve points
# nearer to a lobe, and take more steps inside one.
_SMALLEST_CONDENSATE = 1e-4
# One step lowers ⟨b⟩′ to no less than this share, which keeps it positive.
_SMALLEST_SHARE_KEPT = 0.3
# Newton's method takes far fewer steps, so this only ends a search that has failed.
_MAX_STEPS = 100
# This is the default Lanczos depth. More blocks resolve sharper spectra, and take longer.
_SPECTRAL_BLOCKS = 24


class NoCondensate(ValueError):
    """The cluster is a Mott insulator or empty."""


class NambuCluster(NamedTuple):
    """A cluster that agrees with the mean field of its copies.

    Attributes
    ----------
    poles, blocks
        The poles of its Nambu Green's function, and the least Lanczos depth that was asked for.
    shallower_poles
        The poles from fewer blocks, against which a spectrum is checked.
    rougher_poles
        The poles from fewer blocks and from the last smaller basis, which give the errors.
    error
        The error of the energy per site.
    shift
        How far the cluster's μ lies above the lattice's.
    """

    poles: ClusterPoles
    blocks: int
    shallower_poles: ClusterPoles
    rougher_poles: ClusterPoles
    error: float
    shift: float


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
    """Solve the cluster in ever larger bases, until its energy has settled to the tolerance.

    The cluster has the chemical potential `mu` + `shift`. V contains a potential that cancels the
    shift, so the lattice still has `mu`.
    """
    graph = tiling.graph
    cluster_mu = mu + shift
    blocks = blocks or _SPECTRAL_BLOCKS
    fewer_blocks = resolution.fewer_blocks(blocks)
    source_matrix = _source_matrix(tiling, t, shift)
    symmetries = _shared_symmetries(tiling, source_matrix)
    mean_field = Gutzwiller(site, t * tiling.lattice.coordination - shift, cluster_mu)
    mean_b = np.full(graph.size, _START_MARGIN * max(mean_field.solve().phi, _SMALLEST_START))

    previous: tuple[SourcedSolver, SourcedState] | None = None
    for rung in range(MOST_RUNGS):
        allowed_loss = lost_weight(tolerance, rung)
        solver = SourcedSolver(
            graph, site, t, cluster_mu, mean_field.trial(), allowed_loss, threads, symmetries
        )
        state = _self_consistent_state(solver, source_matrix, mean_b, tolerance)
        mean_b = solver.means(state)
        if previous is not None:
            previous_solver, previous_state = previous
            change = _energies(state) / graph.size - _energies(previous_state) / graph.size
            error = LAST_CHANGE * abs(change).max()
            if error <= tolerance:
                return NambuCluster(
                    poles=solver.poles(state, tolerance, blocks),
                    blocks=blocks,
                    shallower_poles=solver.poles(state, tolerance, fewer_blocks),
                    rougher_poles=previous_solver.poles(previous_state, tolerance, fewer_blocks),
                    error=float(error),
                    shift=shift,
                )
        previous = (solver, state)
    raise NotConverged(f"the cluster's error is still {error:.1e}: loosen the tolerance")


def _source_matrix(tiling: Tiling, t: float, shift: float) -> np.ndarray:
    """Return −V(0), which turns ⟨b⟩′ on each site into the source on each site."""
    at_rest = np.zeros((1, tiling.lattice.dimension))
    lattice_hopping = t * tiling.hopping(at_rest)[0].real
    return tiling.graph.hopping(t) - lattice_hopping - shift * np.eye(tiling.size)


def _shared_symmetries(tiling: Tiling, source_matrix: np.ndarray) -> np.ndarray:
    """Return those symmetries of the cluster's bonds that the bonds between clusters have too."""
    symmetries = [
        permutation
        for permutation in tiling.graph.permutations
        if np.allclose(source_matrix[permutation][:, permutation], source_matrix, atol=0)
    ]
    return np.array(symmetries)


def _energies(state: SourcedState) -> np.ndarray:
    """Return the two numbers that the tolerance applies to, for the whole cluster."""
    return np.array([state.energy, state.interaction])


def _self_consistent_state(
    solver: SourcedSolver, source_matrix: np.ndarray, mean_b: np.ndarray, tolerance: float
) -> SourcedState:
    """Find the state whose ⟨b⟩′ gives the sources that it was solved with.

    Newton's method starts above the solution. There ⟨b⟩′ is a concave function of the sources f, so
    no step overshoots.
    """
    # Equivalent sites have the same ⟨b⟩′, so we keep one value for each class of them.
    class_average = solver.members.T / solver.sizes[:, None]
    source_matrix = class_average @ source_matrix @ solver.members
    mean_b = class_average @ mean_b
    for _ in range(_MAX_STEPS):
        state = solver.solve(source_matrix @ mean_b)
        # The state lists ⟨Σ (b + b†)⟩ for each class, and then ⟨N⟩, which is not needed here.
        excess = state.values[:-1] / (2 * solver.sizes) - mean_b
        feedback = state.response[:-1, :-1] @ source_matrix / (2 * solver.sizes[:, None])
        step = np.linalg.solve(np.eye(len(mean_b)) - feedback, excess)
        if abs(step).max() < _negligible_step(tolerance, mean_b.max()):
            return state
        if not step @ excess > 0:
            # Newton's step points the wrong way, so we take one of plain iteration.
            step = excess
        mean_b = np.maximum(mean_b + step, _SMALLEST_SHARE_KEPT * mean_b)
        if mean_b.max() < _SMALLEST_CONDENSATE:
            raise NoCondensate
    raise NotConverged(
        f"the cluster's condensate at t = {solver.t:g}, mu = {solver.mu:g} did not settle"
    )


def _negligible_step(tolerance: float, condensate: float) -> float:
    """Return the change of ⟨b⟩′ below which the search stops."""
    # The step must be small against the condensate too, or one that is fading to zero would pass.
    wanted = 0.01 * min(tolerance, 1e-4 * condensate)
    # This floor keeps a tight tolerance from chasing the noise of the solver.
    floor = 1e-7 * condensate
    return wanted + floor
