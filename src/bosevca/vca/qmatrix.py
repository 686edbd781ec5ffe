"""The paper's bosonic Q-matrix formalism: the lattice's poles as eigenvalues of M = Λ + S Qᵀ V Q.

Λ holds the cluster's poles, S their signs and Q their amplitudes. V is what the lattice's one-body
matrix adds to the cluster's. M is not symmetric, but in a Mott state S M is positive definite when
energies are counted from inside the gap. Where it is not, the poles would turn complex, and we
raise an error.
"""

import numpy as np
from scipy.linalg import null_space

from bosevca.errors import OutsideMottPhase
from bosevca.green.modes import bosonic_modes
from bosevca.vca.functional import Functional


def lattice_modes(
    functional: Functional, delta: float, k: np.ndarray, span: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the lattice's ascending poles at one wave vector, their signs and their amplitudes.

    The amplitudes a have shape (L, poles), and G = Σ sign a a† / (z − pole). With `span`, G⁻¹ is
    first projected onto its columns, as the periodization of Σ asks.
    """
    cluster = functional.poles
    sites = functional.tiling.size
    q = cluster.amplitudes
    hopping = functional.t * functional.tiling.hopping(k[None])[0]
    v = delta * np.eye(sites) + hopping - cluster.one_body
    metric = np.diag(cluster.signs.astype(float))
    energy_matrix = metric * (cluster.energies - functional.centre) + q.T @ v @ q
    if span is not None and span.shape[1] < sites:
        # We keep those combinations of poles that have no amplitude outside the span.
        outside_span = null_space(span.conj().T)
        kept = null_space(outside_span.conj().T @ q)
        metric = kept.conj().T @ metric @ kept
        energy_matrix = kept.conj().T @ energy_matrix @ kept
        q = q @ kept
    try:
        poles, signs, amplitudes = bosonic_modes(metric, energy_matrix, q)
    except np.linalg.LinAlgError:
        raise OutsideMottPhase(
            f"the poles at k = {k.tolist()} are complex or touch: this is not a Mott state"
        ) from None
    return functional.centre + poles, signs, amplitudes


def energy_from_poles(functional: Functional, s: float, filling: float, level: int) -> float:
    """Return (Ω + μN) per site by the paper's formula, which checks `Functional.energy`.

    That is Ω = Ω′ + Σ λ′ − ⟨Σ λ(k̃)⟩, summed over the hole poles of the cluster and the lattice.
    """
    cluster = functional.poles
    delta = functional.delta(s)
    mesh, weights = functional.zone_rule(s, level)
    lattice_part = cluster.energies[cluster.signs < 0].sum()
    for k, weight in zip(mesh, weights, strict=True):
        poles, signs, _ = lattice_modes(functional, delta, k)
        lattice_part -= weight * poles[signs < 0].sum()
    return float(cluster.ground_energy + lattice_part) / functional.tiling.size - delta * filling
