"""Quasiparticles and spectral weights of one order, from the poles of G⁻¹(k, z)."""

import numpy as np
from scipy.optimize import brentq

from bosevca.linked.lobes.edges import Edges
from bosevca.linked.lobes.green import LinkedGreen
from bosevca.support.progress import tick

_WIDEST_SMOOTHING = 0.2
_GRID = 120
_MASS_STEP = 1e-3
# A pole of Σ whose residue is smaller adds a pole to G of about that weight.
_LEAST_RESIDUE = 1e-8


class _Inverse:
    """The eigenvalues of G⁻¹(k, x) for real x, the lowest band's first.

    Where a band runs into the many-particle continuum, finite shapes give Σ separate poles that
    would split it. So 1/u is replaced by a smooth odd polynomial for |u| < `width`.
    """

    def __init__(self, green: LinkedGreen, k: np.ndarray, order: int, width: float) -> None:
        self._level, self._energies, self._residues = green.pole_form(k, order)
        self._width = width

    def __call__(self, x: np.ndarray | float) -> np.ndarray:
        u = (np.asarray(x)[..., None] - self._energies) / self._width
        near = abs(u) < 1
        factors = np.where(near, 2 * u - u**3, 1 / np.where(near, 1, u)) / self._width
        self_energy = self._level + np.tensordot(factors, self._residues, 1)
        return np.asarray(x)[..., None] - np.linalg.eigvalsh(self_energy)

    def slope(self, x: float) -> np.ndarray:
        step = 1e-4 * self._width + 1e-6
        return (self(x + step) - self(x - step)) / (2 * step)


def quasiparticles(
    green: LinkedGreen, k: np.ndarray, order: int, edges: Edges, filling: int
) -> np.ndarray:
    """Particle z and weight, then hole z and weight: of shape (4, nk, bands)."""
    lattice, bandwidth = green.lattice, 2 * green.lattice.coordination * (filling + 1) * green.t
    width = float(np.clip(2 * (filling + 1) * green.t, 1e-3, _WIDEST_SMOOTHING))
    found = np.full((4, len(k), len(lattice.basis)), np.nan)
    distances = np.linspace(0, 0.55 + 1.2 * bandwidth, _GRID)
    for index, vector in enumerate(k):
        tick()
        inverse = _Inverse(green, vector, order, width)
        for row, sign in ((0, 1), (2, -1)):
            grid = edges.middle + sign * distances
            for band, values in enumerate(inverse(grid).T):
                if len(rising := np.flatnonzero((values[:-1] < 0) & (values[1:] >= 0))):
                    # Of several crossings the flattest has the greatest weight.
                    start = rising[np.diff(values)[rising].argmin()]
                    root = brentq(lambda x: inverse(x)[band], *grid[start : start + 2], xtol=1e-13)  # noqa: B023
                    found[row : row + 2, index, band] = root, 1 / inverse.slope(root)[band]
    return found


def masses(green: LinkedGreen, order: int, edges: Edges) -> np.ndarray:
    """Of the particle and the hole at k = 0. All five lattices are isotropic there."""
    origin = np.zeros(green.lattice.dimension)
    step = max(_MASS_STEP, (1e-15 / green.t) ** 0.25)  # balances rounding against the k⁴ term
    at_rest, moving = (_Inverse(green, k, order, 1e-3) for k in (origin, np.r_[step, origin[1:]]))
    roots = edges.middle + edges.gap / 2 * np.array([1, -1])
    rises = [(at_rest(x) - moving(x))[0] / abs(at_rest.slope(x)[0]) for x in roots]
    return step**2 / (2 * np.array(rises))


def wrong_sign_weight(
    green: LinkedGreen, k: np.ndarray, order: int, edges: Edges, eta: float
) -> float:
    """The weight of G(k) that is negative above the gap or positive below it, per site.

    Residues closer than `eta` are added first, with a Gaussian: it has no tails to hide any in.
    """
    tick()
    poles, weights = _poles(green, k, order)
    wrong = -weights * np.sign(poles - edges.middle)
    if eta:
        # In units of eta: every half step within four of a pole.
        grid = np.unique(np.round(2 * poles / eta)[:, None] + np.arange(-8, 9)) / 2
        spread = np.exp(-((grid[:, None] - poles / eta) ** 2) / 2) * 0.5 / np.sqrt(2 * np.pi)
        wrong = spread @ wrong
    return float(wrong[wrong > 0].sum())


def _poles(green: LinkedGreen, k: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Real parts of the poles of G(k) and of their residues; some come in complex pairs.

    G is a corner of the resolvent of a matrix that couples the bands to the poles of Σ.
    """
    level, energies, residues = green.pole_form(k, order)
    strengths, axes = np.linalg.eigh(residues)
    pole, axis = np.nonzero(abs(strengths) > _LEAST_RESIDUE)
    couplings = axes[pole, :, axis] * np.sqrt(abs(strengths[pole, axis]))[:, None]
    signs, bands = np.sign(strengths[pole, axis])[:, None], len(level)
    matrix = np.block([[level, couplings.T], [signs * couplings.conj(), np.diag(energies[pole])]])
    poles, vectors = np.linalg.eig(matrix)
    left = np.linalg.solve(vectors, np.eye(len(matrix), bands))
    return poles.real, np.einsum("ap,pa->p", vectors[:bands], left).real / bands
