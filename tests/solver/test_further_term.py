"""A further on-site term is stated in the site alone, and every solver must follow it."""

import numpy as np
import pytest
from dense import dense_green, dense_levels
from dense_sourced import DenseCluster

from bosevca.geometry.tiling import Tiling
from bosevca.model.gutzwiller import Gutzwiller
from bosevca.model.site import Site
from bosevca.series.expansion import expand_on_graph
from bosevca.solver.cluster_solver import ClusterSolver
from bosevca.solver.levels import all_levels, widest_cut
from bosevca.solver.sourced.solver import SourcedSolver

THREE_BODY = 0.37
FILLINGS = [1, 2, 3]


SITE = Site(three_body=THREE_BODY)


def green(poles, z):
    return (poles.amplitudes * poles.signs / (z - poles.energies)) @ poles.amplitudes.T


@pytest.mark.parametrize("filling", FILLINGS)
def test_the_clusters_energy_and_green_function(filling):
    graph = Tiling("chain", "3").graph
    one_body = graph.hopping(0.05) + np.diag(0.02 * graph.site_classes)
    frequencies = np.mean(SITE.lobe(filling)) + np.array([0, 1j, -1.5 + 0.05j, 0.6 + 0.05j])
    energy, expected = dense_green(one_body, filling, frequencies, THREE_BODY)
    cut = widest_cut(graph.size, graph.size * filling + 1)
    poles = ClusterSolver(graph, SITE, filling).solve(one_body, cut, 60)
    assert poles.ground_energy == pytest.approx(energy, abs=1e-11)
    assert np.array([green(poles, z) for z in frequencies]) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("filling", FILLINGS)
@pytest.mark.parametrize("extra", [-1, 0, 1])
def test_all_levels(filling, extra):
    graph = Tiling("chain", "3").graph
    particles = graph.size * filling + extra
    levels = all_levels(graph, SITE, 0.07, particles, widest_cut(graph.size, particles))
    expected = dense_levels(graph.hopping(0.07), particles, THREE_BODY)
    assert np.sort(levels.energies) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("filling", FILLINGS)
def test_a_cluster_with_sources(filling):
    graph = Tiling("chain", "2").graph
    t = 0.06
    mu = np.mean(SITE.lobe(filling))
    source = 0.1
    trial = Gutzwiller(SITE, 4 * t, mu).trial()
    solver = SourcedSolver(graph, SITE, t, mu, trial, 1e-14)
    state = solver.solve(np.array([source]))

    dense = DenseCluster(graph.size, graph.bonds, t, mu, cap=11, three_body=THREE_BODY)
    levels, states, means = dense.solve([source] * 2)
    interaction = SITE.energy(dense.n).sum(axis=0) @ states[:, 0] ** 2
    assert round(trial.density) == filling
    assert state.energy == pytest.approx(levels[0], abs=1e-10)
    assert state.interaction == pytest.approx(interaction, abs=1e-9)
    assert solver.means(state) == pytest.approx(means, abs=1e-9)
    expected = dense.green([source] * 2, 0.3j)
    assert green(solver.poles(state, 1e-10), 0.3j) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("filling", FILLINGS)
def test_the_series_on_a_triangle(filling):
    neighbours = np.array([[1, 2], [0, 2], [0, 1]])
    series = expand_on_graph(neighbours, SITE, filling, order=8)
    # At this hopping the fifth order is far above the tolerance, and the ninth below it.
    t = 0.01 / filling
    hopping = -t * (1 - np.eye(3))
    fewer, ground, more = (
        dense_levels(hopping, 3 * filling + extra, THREE_BODY)[0] for extra in (-1, 0, 1)
    )
    expected = {"energy": ground / 3, "mu_minus": ground - fewer, "mu_plus": more - ground}
    summed = {name: np.polyval(series[name][::-1], t) for name in expected}
    assert summed == pytest.approx(expected, abs=1e-11)
