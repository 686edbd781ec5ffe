import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bosevca
from bosevca.geometry.cluster import NAMED_CLUSTERS
from bosevca.geometry.path import sample_path
from bosevca.geometry.tiling import Tiling

ROOT3 = np.sqrt(3)
KAGOME_STEPS = np.array([(1, 0), (0.5, ROOT3 / 2), (-0.5, ROOT3 / 2)])
FREE_BANDS = {
    "chain": lambda k: [-2 * np.cos(k[0])],
    "square": lambda k: [-2 * np.cos(k).sum()],
    "cubic": lambda k: [-2 * np.cos(k).sum()],
    "triangular": lambda k: [-2 * np.cos(k[0]) - 4 * np.cos(k[0] / 2) * np.cos(ROOT3 * k[1] / 2)],
    "kagome": lambda k: [
        2,
        *(-1 + np.multiply([-1, 1], np.sqrt(1 + 8 * np.cos(KAGOME_STEPS @ k).prod()))),
    ],
    "honeycomb": lambda k: np.multiply(
        [-1, 1], abs(np.exp(1.5j * k[1]) + 2 * np.cos(ROOT3 * k[0] / 2))
    ),
}
SHAPES = [
    *(("square", name) for name in ("1x1", "2x1", "1x2", "2x2", "1x3", "3x2", "4x4")),
    *((lattice, shape.name) for lattice, shapes in NAMED_CLUSTERS.items() for shape in shapes),
    *(("chain", name) for name in ("1", "2", "7")),
    *((lattice, name) for lattice in ("triangular", "honeycomb") for name in ("1x1", "2x1")),
    *(("cubic", name) for name in ("1x1x1", "2x1x2")),
]


def assert_free_bands(tiling, k):
    folded = k + tiling.folded_wave_vectors()
    expected = np.sort(np.concatenate([FREE_BANDS[tiling.lattice.name](q) for q in folded]))
    assert np.linalg.eigvalsh(tiling.hopping(k[None])[0]) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(("lattice", "cluster"), SHAPES)
def test_the_tiled_lattice_has_the_free_bands(lattice, cluster):
    tiling = Tiling(lattice, cluster)
    assert_free_bands(tiling, np.array([0.3, -1.1, 2.0])[: tiling.lattice.dimension])


@given(st.integers(1, 3), st.integers(1, 3), st.integers(-3, 3), st.randoms())
def test_any_choice_of_one_site_from_each_class_tiles(width, height, shear, random):
    vectors = np.array([(width, 0), (shear, height)])
    sites = [
        cell + np.array([random.randint(-1, 1), random.randint(-1, 1)]) @ vectors
        for cell in np.ndindex(width, height)
    ]
    assert_free_bands(Tiling("square", bosevca.Cluster(sites, vectors)), np.array([0.7, 0.2]))


@pytest.mark.parametrize(
    ("sites", "superlattice", "cause"),
    [
        ([(0, 0), (1, 0)], [(3, 0), (0, 1)], "does not tile.*2 sites.*holds 3"),
        ([(0, 0), (2, 0)], [(2, 0), (0, 1)], r"does not tile.*\(0, 0\) and \(2, 0\) overlap"),
        ([(0, 0)], [(1, 0), (2, 0)], "does not tile.*holds 0"),
        ([(0, 0, 0)], [(1, 0), (0, 1)], "2 coordinates"),
        ([(0.5, 0)], [(1, 0), (0, 1)], "integer"),
        ([], [(1, 0), (0, 1)], "non-empty"),
    ],
)
def test_a_shape_that_does_not_tile_is_refused(sites, superlattice, cause):
    with pytest.raises(ValueError, match=cause):
        bosevca.solve(0.01, cluster=bosevca.Cluster(sites, superlattice))


@pytest.mark.parametrize(
    ("lattice", "cluster", "order", "site_classes", "bond_classes"),
    [
        ("square", "4x4", 8, 3, 4),
        ("square", "4x3", 4, 4, 6),
        ("square", "8-corner", 2, 5, 5),
        ("triangular", "hexagon", 12, 2, 2),
        ("cubic", "2x2x2", 48, 1, 1),
    ],
)
def test_point_groups(lattice, cluster, order, site_classes, bond_classes):
    graph = Tiling(lattice, cluster).graph
    found = len(graph.permutations), len(set(graph.site_classes)), len(set(graph.bond_classes))
    assert found == (order, site_classes, bond_classes)


def test_a_path_holds_its_corners():
    k, distance = sample_path(np.array([(0, 0), (3.0, 4.0), (3.0, 0)]), 10)
    assert k[[0, 5, 9]].tolist() == [[0, 0], [3, 4], [3, 0]]
    assert distance == pytest.approx(np.arange(10))
