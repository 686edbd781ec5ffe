"""Integration rules over k̃ and imaginary frequency that stay accurate as the gap closes.

Near a tip G goes like 1/(ω² + k² + gap²), so both rules crowd their nodes towards zero, on the
scale of the gap. Each `level` adds a little over one digit.
"""

import itertools
from functools import cache

import numpy as np

_HIGHEST_FREQUENCY = 2000.0


@cache
def _gauss(count: int) -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def frequency_rule(scale: float, level: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights for (1/π) ∫₀^∞ dω of an even function with a 1/ω² tail.

    The midpoint rule in y, with ω = scale sinh y, converges exponentially if no pole is nearer
    than `scale`. The last weight sums the geometric tail.
    """
    step = np.pi**2 / (np.log(10) * (4.5 + 1.5 * level))
    y = np.arange(step / 2, np.arcsinh(_HIGHEST_FREQUENCY / scale) + step, step)
    weights = step * scale * np.cosh(y) / np.pi
    weights[-1] /= -np.expm1(-step)
    return scale * np.sinh(y), weights


def zone_rule(reciprocal: np.ndarray, scale: float, level: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights for the zone average of an even function that peaks at |k| < scale.

    The cell is cut into pyramids with their apex at k = 0 (Duffy's transformation), whose
    Jacobian cancels the 1/|k| that is left at scale = 0.
    """
    dimension = len(reciprocal)
    lengths = np.linalg.norm(reciprocal, axis=1)
    width = min(2 * scale / lengths.max(), 1.0) or 1.0
    reach = np.arcsinh(1 / width)
    y, radial_weights = _gauss(int((3.5 + 1.5 * level) * (0.8 + reach / 2.5)) + 1)
    radii = width * np.sinh(reach * y)
    radial_weights = radial_weights * width * reach * np.cosh(reach * y) * radii ** (dimension - 1)
    nodes, weights = [], []
    for normal in range(dimension):
        axes = [
            (np.ones(1), np.ones(1))
            if axis == normal
            else _gauss(round((4 + 2 * level) * max(lengths[axis] / lengths[normal], 1)))
            for axis in range(dimension)
        ]
        face = np.array(list(itertools.product(*(axis[0] - 0.5 for axis in axes))))
        face_weights = np.prod(list(itertools.product(*(axis[1] for axis in axes))), axis=1)
        nodes.append((radii[:, None, None] * face).reshape(-1, dimension) @ reciprocal)
        weights.append(np.outer(radial_weights, face_weights).ravel())
    total = np.concatenate(weights)
    return np.concatenate(nodes), total / total.sum()


def uniform_mesh(reciprocal: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights of a midpoint mesh, for an even function: one of each pair ±k."""
    axes = [(np.arange(count) + 0.5) / count - 0.5 for count in counts]
    mesh = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(counts))
    weights = np.full((len(mesh) + 1) // 2, 2 / len(mesh))
    if len(mesh) % 2:
        weights[-1] /= 2  # k = 0 is its own partner
    return mesh[: len(weights)] @ reciprocal, weights
