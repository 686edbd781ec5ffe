"""Quasiparticles and spectral weights of one order, from the poles of G⁻¹(k, z)."""

import numpy as np
from scipy.optimize import brentq

from bosevca.linked.lobes.edges import Edges
from bosevca.linked.lobes.green import LinkedGreen
from bosevca.support.progress import tick

# Σ's poles are smoothed over 2(n + 1)t, but over no more than this. A wider smoothing would reach
# from the continuum to the sharp part of a band.
_WIDEST_SMOOTHING = 0.2
# This width smooths next to nothing, and keeps the division by the width finite at t = 0.
_NARROWEST_SMOOTHING = 1e-3
# A band is bracketed on a grid of this many points. Fewer would be faster, but could step over
# two crossings that lie close together.
_GRID_POINTS = 120
# A mass is a finite difference over at least this k. A larger step would feel the k⁴ term.
_MASS_STEP = 1e-3
# A pole of Σ with a smaller residue is dropped, since it adds a pole to G of about that weight.
_MIN_RESIDUE = 1e-8


class _SmoothedInverse:
    """The eigenvalues of G⁻¹(k, z) for real z, with the lowest band's first.

    Where a band runs into the many-particle continuum, finite shapes give Σ separate poles that
    would split it. So within `width` of a pole, 1/u is replaced by a smooth odd polynomial.
    """

    def __init__(self, green: LinkedGreen, k: np.ndarray, order: int, width: float) -> None:
        self._level, self._energies, self._residues = green.pole_form(k, order)
        self._width = width

    def __call__(self, z: np.ndarray | float) -> np.ndarray:
        z_column = np.asarray(z)[..., None]
        u = (z_column - self._energies) / self._width
        is_near = abs(u) < 1
        # The polynomial joins 1/u at |u| = 1 with the same value and slope.
        polynomial = 2 * u - u**3
        reciprocal = 1 / np.where(is_near, 1, u)
        factors = np.where(is_near, polynomial, reciprocal) / self._width
        self_energy = self._level + np.tensordot(factors, self._residues, 1)
        return z_column - np.linalg.eigvalsh(self_energy)

    def slope(self, z: float) -> np.ndarray:
        """Return the derivatives by z, over a step far below the smoothing width."""
        step = 1e-4 * self._width + 1e-6
        return (self(z + step) - self(z - step)) / (2 * step)

    def quasiparticle(
        self, band: int, grid: np.ndarray, on_grid: np.ndarray
    ) -> tuple[float, float]:
        """Return the z and the weight of a band's strongest root on the grid, or NaN.

        `on_grid` holds that band's eigenvalue at each z of the grid.
        """
        crossings = np.flatnonzero((on_grid[:-1] < 0) & (on_grid[1:] >= 0))
        if len(crossings) == 0:
            return np.nan, np.nan
        # The weight is one over the slope of G⁻¹, so the flattest crossing has the greatest weight.
        flattest = crossings[np.diff(on_grid)[crossings].argmin()]
        root = brentq(lambda z: self(z)[band], grid[flattest], grid[flattest + 1], xtol=1e-13)
        return root, 1 / self.slope(root)[band]


def quasiparticles(
    green: LinkedGreen, k: np.ndarray, order: int, edges: Edges, filling: int
) -> np.ndarray:
    """Return the particle's z and weight, then the hole's, as an array of shape (4, nk, bands)."""
    lattice = green.lattice
    width = float(np.clip(2 * (filling + 1) * green.t, _NARROWEST_SMOOTHING, _WIDEST_SMOOTHING))
    # The grid starts in the middle of the gap. It spans half of the largest gap, which is U, and
    # the particle's band, each with a margin.
    bandwidth = 2 * lattice.coordination * (filling + 1) * green.t
    distances = np.linspace(0, 0.55 + 1.2 * bandwidth, _GRID_POINTS)

    particles = np.empty((2, len(k), len(lattice.basis)))
    holes = np.empty_like(particles)
    for index, wave_vector in enumerate(k):
        tick()
        inverse = _SmoothedInverse(green, wave_vector, order, width)
        for carriers, direction in ((particles, 1), (holes, -1)):
            grid = edges.middle + direction * distances
            for band, on_grid in enumerate(inverse(grid).T):
                carriers[:, index, band] = inverse.quasiparticle(band, grid, on_grid)
    return np.concatenate([particles, holes])


def masses(green: LinkedGreen, order: int, edges: Edges) -> np.ndarray:
    """Return the particle's and the hole's mass at k = 0, where all five lattices are isotropic."""
    # At a very small t the step grows, to balance rounding against the k⁴ term.
    step = max(_MASS_STEP, (1e-15 / green.t) ** 0.25)
    origin = np.zeros(green.lattice.dimension)
    small_k = origin.copy()
    small_k[0] = step
    at_rest = _SmoothedInverse(green, origin, order, _NARROWEST_SMOOTHING)
    moving = _SmoothedInverse(green, small_k, order, _NARROWEST_SMOOTHING)
    roots = edges.middle + edges.gap / 2 * np.array([1, -1])
    # To first order, a root moves by the change of G⁻¹ over its slope.
    kinetic_energies = [(at_rest(z) - moving(z))[0] / abs(at_rest.slope(z)[0]) for z in roots]
    return step**2 / (2 * np.array(kinetic_energies))


def wrong_sign_weight(
    green: LinkedGreen, k: np.ndarray, order: int, edges: Edges, eta: float
) -> float:
    """Return the weight of G(k) that is negative above the gap or positive below it, per site.

    Residues closer than `eta` are added first. A Gaussian does that, since a Lorentzian's long
    tails would hide wrong weight under distant peaks.
    """
    tick()
    poles, weights = _poles_of_green(green, k, order)
    wrong_weights = -weights * np.sign(poles - edges.middle)
    if eta:
        # In units of eta, the grid has every multiple of ½ that is within 4 of a pole.
        grid = np.unique(np.round(2 * poles / eta)[:, None] + np.arange(-8, 9)) / 2
        distances = grid[:, None] - poles / eta
        gaussians = np.exp(-(distances**2) / 2) * 0.5 / np.sqrt(2 * np.pi)
        wrong_weights = gaussians @ wrong_weights
    return float(wrong_weights[wrong_weights > 0].sum())


def _poles_of_green(green: LinkedGreen, k: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the real parts of the poles of G(k) and of their residues. Some are complex pairs.

    We build a matrix M that couples the bands to the poles of Σ. Then G is the upper left block of
    (z − M)⁻¹, so the poles of G are the eigenvalues of M.
    """
    level, energies, residues = green.pole_form(k, order)
    # Each eigenvector of a residue of Σ becomes one more level, which is coupled to the bands.
    eigenvalues, eigenvectors = np.linalg.eigh(residues)
    pole_index, vector_index = np.nonzero(abs(eigenvalues) > _MIN_RESIDUE)
    strengths = eigenvalues[pole_index, vector_index]
    couplings = eigenvectors[pole_index, :, vector_index] * np.sqrt(abs(strengths))[:, None]
    # A negative residue makes the matrix non-Hermitian.
    signed_couplings = np.sign(strengths)[:, None] * couplings.conj()
    matrix = np.block([[level, couplings.T], [signed_couplings, np.diag(energies[pole_index])]])

    bands = len(level)
    poles, right_vectors = np.linalg.eig(matrix)
    left_vectors = np.linalg.solve(right_vectors, np.eye(len(matrix), bands))
    weights = np.einsum("ap,pa->p", right_vectors[:bands], left_vectors)
    return poles.real, weights.real / bands
