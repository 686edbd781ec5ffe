"""The paper's bosonic Q-matrix formalism: the lattice's poles as eigenvalues of M = Λ + S Qᵀ V Q.

M is not symmetric, but in a Mott state S M is positive definite when energies are counted from
inside the gap. Where it is not, the poles would turn complex, and we say so.
"""

import numpy as np
import scipy.linalg

from bosevca.errors import OutsideMottPhase
from bosevca.green.modes import bosonic_modes
from bosevca.green.quadrature import zone_rule
from bosevca.vca.functional import Functional


def lattice_modes(
    functional: Functional, delta: float, k: np.ndarray, span: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Ascending poles z, their signs and amplitudes (L, poles): G = Σ sign a a† / (z − pole).

    With `span`, G⁻¹ is first projected on its columns, as the periodization of Σ asks.
    """
    cluster = functional.poles
    q = cluster.amplitudes
    v = delta * np.eye(len(q)) + functional.t * functional.tiling.hopping(k[None])[0]
    metric = np.diag(cluster.signs.astype(float))
    energy = metric * (cluster.energies - functional.centre) + q.T @ (v - cluster.one_body) @ q
    if span is not None and span.shape[1] < len(q):
        free = scipy.linalg.null_space(scipy.linalg.null_space(span.conj().T).conj().T @ q)
        metric, energy, q = free.conj().T @ metric @ free, free.conj().T @ energy @ free, q @ free
    try:
        poles, signs, amplitudes = bosonic_modes(metric, energy, q)
    except np.linalg.LinAlgError:
        raise OutsideMottPhase(
            f"the poles at k = {k.tolist()} are complex or touch: this is not a Mott state"
        ) from None
    return functional.centre + poles, signs, amplitudes


def energy_from_poles(functional: Functional, s: float, filling: int, level: int) -> float:
    """(Ω + μN) per site, from Ω = Ω′ + Σ λ′ − ⟨Σ λ(k̃)⟩ over the hole poles, as in the paper."""
    cluster, tiling, delta = functional.poles, functional.tiling, functional.delta(s)
    mesh, weights = zone_rule(tiling.reciprocal_vectors, s / functional.stiffness, level)
    change = cluster.energies[cluster.signs < 0].sum()
    for k, weight in zip(mesh, weights, strict=True):
        poles, signs, _ = lattice_modes(functional, delta, k)
        change -= weight * poles[signs < 0].sum()
    return float(cluster.ground_energy + change) / tiling.size - delta * filling
