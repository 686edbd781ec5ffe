"""Integration rules over k̃ and imaginary frequency that stay accurate as the gap closes.

Near a tip G goes like 1/(ω² + k² + gap²), so both rules crowd their nodes towards zero, on the
scale of the gap. Each `level` adds a little over one digit.
"""

import itertools
from functools import cache

import numpy as np

# The frequency nodes end here, in units of the spread of the poles, which is U in the plain model.
# It must lie far above the poles, so that only the 1/ω² tail is left. The number of nodes grows
# only with its logarithm.
_HIGHEST_FREQUENCY = 2000.0


@cache
def _gauss_rule(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the Gauss-Legendre nodes and weights for the interval from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def frequency_rule(scale: float, level: int, spread: float = 1) -> tuple[np.ndarray, np.ndarray]:
    """Return nodes and weights for (1/π) ∫₀^∞ dω of an even function with a 1/ω² tail.

    This is the midpoint rule in y, with ω = scale sinh y. If no pole is nearer than `scale`, its
    error falls like exp(−π² / step). `spread` says how far away the furthest strong pole lies.
    """
    digits = 4.5 + 1.5 * level
    step = np.pi**2 / (np.log(10) * digits)
    last_y = np.arcsinh(_HIGHEST_FREQUENCY * spread / scale)
    y = np.arange(step / 2, last_y + step, step)
    weights = step * scale * np.cosh(y) / np.pi
    # Beyond the last node the terms form a geometric series, whose sum the last weight includes.
    weights[-1] /= -np.expm1(-step)
    return scale * np.sinh(y), weights


def zone_rule(
    reciprocal: np.ndarray, scale: float, level: int, stretch: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return nodes and weights for the zone average of an even function that peaks at |k| < scale.

    The cell is cut into pyramids with their apex at k = 0 (Duffy's transformation), whose Jacobian
    cancels the 1/|k| that is left at scale = 0. Since the function is even, one pyramid serves for
    each pair of opposite faces. If the peak is not round, |k| stands for |k × stretch|.
    """
    dimension = len(reciprocal)
    lengths = np.linalg.norm(reciprocal if stretch is None else reciprocal @ stretch, axis=1)
    peak_width = min(2 * scale / lengths.max(), 1.0)
    radii, radial_weights = _radial_rule(peak_width, dimension, level)
    pyramid_nodes = []
    pyramid_weights = []
    for normal_axis in range(dimension):
        face_nodes, face_weights = _face_rule(
            lengths, normal_axis, level, is_graded=stretch is not None
        )
        fractional_nodes = (radii[:, None, None] * face_nodes).reshape(-1, dimension)
        pyramid_nodes.append(fractional_nodes @ reciprocal)
        pyramid_weights.append(np.outer(radial_weights, face_weights).ravel())
    weights = np.concatenate(pyramid_weights)
    return np.concatenate(pyramid_nodes), weights / weights.sum()


def _radial_rule(peak_width: float, dimension: int, level: int) -> tuple[np.ndarray, np.ndarray]:
    """Return nodes and weights from a pyramid's apex, at radius 0, to its face, at radius 1.

    This is a Gauss rule in y, with radius = peak_width sinh y. The weights include the Jacobian.
    """
    if peak_width == 0:
        peak_width = 1.0  # The Jacobian cancels this peak, so the nodes need not crowd.
    last_y = np.arcsinh(1 / peak_width)
    # A narrower peak stretches the range of y, so it takes more nodes to reach the same accuracy.
    node_count = int((3.5 + 1.5 * level) * (0.8 + last_y / 2.5)) + 1
    fractions, gauss_weights = _gauss_rule(node_count)
    y = last_y * fractions
    radii = peak_width * np.sinh(y)
    weights = gauss_weights * peak_width * last_y * np.cosh(y) * radii ** (dimension - 1)
    return radii, weights


def _face_rule(
    lengths: np.ndarray, normal_axis: int, level: int, is_graded: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return nodes and weights on the cell's face where the coordinate `normal_axis` is ½.

    The coordinates are in units of the reciprocal vectors, whose `lengths` are given.
    """
    nodes_by_axis = []
    weights_by_axis = []
    for axis, length in enumerate(lengths):
        if axis == normal_axis:
            nodes_by_axis.append(np.array([0.5]))
            weights_by_axis.append(np.ones(1))
        else:
            # A face that is wide compared with its distance from k = 0 needs more nodes.
            aspect_ratio = max(length / lengths[normal_axis], 1)
            rule = _graded_rule if is_graded else _even_rule
            nodes, weights = rule(4 + 2 * level, aspect_ratio)
            nodes_by_axis.append(nodes)
            weights_by_axis.append(weights)
    face_nodes = np.array(list(itertools.product(*nodes_by_axis)))
    face_weights = np.prod(list(itertools.product(*weights_by_axis)), axis=1)
    return face_nodes, face_weights


def _even_rule(count: int, aspect_ratio: float) -> tuple[np.ndarray, np.ndarray]:
    """Return a Gauss rule from −½ to ½, with `count` nodes for each unit of the aspect ratio."""
    nodes, weights = _gauss_rule(round(count * aspect_ratio))
    return nodes - 0.5, weights


def _graded_rule(count: int, aspect_ratio: float) -> tuple[np.ndarray, np.ndarray]:
    """Return a rule from −½ to ½ whose nodes crowd in the middle, for faces of any aspect ratio.

    This is a Gauss rule in y, with the coordinate sinh(y)/(2 × aspect_ratio).
    """
    last_y = np.arcsinh(aspect_ratio)
    # The factor is about 1 for a square face, and keeps the nodes equally dense in y.
    fractions, gauss_weights = _gauss_rule(round(count * (0.6 + last_y / 1.8)))
    y = last_y * (2 * fractions - 1)
    return np.sinh(y) / (2 * aspect_ratio), gauss_weights * last_y * np.cosh(y) / aspect_ratio


def uniform_mesh(reciprocal: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return nodes and weights of a midpoint mesh with `counts` points along the axes.

    It is meant for an even function, so it keeps only one of each pair ±k.
    """
    axes = [(np.arange(count) + 0.5) / count - 0.5 for count in counts]
    mesh = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(counts))
    # The second half of the mesh mirrors the first.
    kept_count = (len(mesh) + 1) // 2
    weights = np.full(kept_count, 2 / len(mesh))
    if len(mesh) % 2 == 1:
        weights[-1] /= 2  # The middle point is k = 0, which has no partner.
    return mesh[:kept_count] @ reciprocal, weights
