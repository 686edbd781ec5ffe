"""The distribution of μ over the shots, for clouds in which one shot barely determines its μ.

A Mott insulator in a box shows only a few defects in each shot. Assuming that every μ is equally
likely would then bias T by many standard errors. So the μ of all shots are taken to come from one
normal distribution, which is fitted too. A "node" is a point of the grid of μ.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, logsumexp

# This is the smallest width, in node spacings. A narrower distribution would sit on a single node,
# so its mean could not lie between two nodes.
_NARROWEST = 0.6


def log_prior(log_likelihoods: np.ndarray) -> np.ndarray:
    """The logarithm of the normal distribution over the nodes that fits all shots best.

    `log_likelihoods` has the shape [shot, node], and the nodes are evenly spaced.
    """
    relative = (log_likelihoods - log_likelihoods.max(axis=1, keepdims=True)).astype(float)
    nodes = np.arange(relative.shape[1])

    def distribution(mean: float, log_width: float) -> np.ndarray:
        return log_softmax(-(((nodes - mean) / np.exp(log_width)) ** 2) / 2)

    def cost(parameters: np.ndarray) -> tuple[float, np.ndarray]:
        """Minus the logarithm of the likelihood of all shots, and its gradient."""
        mean, log_width = parameters
        prior = distribution(mean, log_width)
        by_shot = logsumexp(relative + prior, axis=1, keepdims=True)
        posterior = np.exp(relative + prior - by_shot).mean(axis=0)
        excess = posterior - np.exp(prior)
        deviations = (nodes - mean) / np.exp(log_width)
        gradient = np.array([excess @ deviations / np.exp(log_width), excess @ deviations**2])
        return -by_shot.mean(), -gradient

    common_node = relative.sum(axis=0).argmax()
    first_width = max(relative.argmax(axis=1).std() / 2, 1)
    start = [common_node, np.log(first_width)]
    mean_bounds = (0, nodes[-1])
    log_width_bounds = np.log([_NARROWEST, len(nodes)])
    bounds = [mean_bounds, log_width_bounds]
    best = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-10)
    return distribution(*best.x)
