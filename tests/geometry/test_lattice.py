"""A user's own lattice: what is accepted, what is refused, and its default cluster and path."""

import pickle

import numpy as np
import pytest
from models import CHECKERBOARD, DIMERS, rectangular

from bosevca import Lattice, Model
from bosevca.geometry.curvature import band_curvature
from bosevca.geometry.lattice import NAMED_LATTICES
from bosevca.geometry.reduction import shortest
from bosevca.geometry.tiling import Tiling
from bosevca.vca.clusters import checked_tiling

SQUARE = {"vectors": [[1, 0], [0, 1]], "sites": [[0, 0]]}
ALONG_X = (0, 0, (1, 0), 1)


@pytest.mark.parametrize("name", NAMED_LATTICES)
@pytest.mark.parametrize("decimals", [3, 6, 16])
def test_the_default_bonds_of_a_typed_cell_make_the_named_lattice(name, decimals):
    named = NAMED_LATTICES[name]
    typed = Lattice(np.round(named.vectors, decimals), np.round(named.sites, decimals))
    assert typed == named and hash(typed) == hash(named) and typed.name == name


def test_only_a_root_may_be_typed_roughly():
    assert Lattice([[1, 0], [0, 1.0005]], [[0, 0]]).name == "custom"


def test_the_order_and_direction_of_bonds_do_not_matter():
    other = Lattice(np.array([[2.0]]), ((0,), (1,)), np.array([[0, 1, -1, 0.2], [1, 0, 0, 1]]))
    assert len({other, DIMERS, pickle.loads(pickle.dumps(DIMERS)), eval(repr(DIMERS))}) == 1
    assert Lattice(DIMERS.vectors, DIMERS.sites, DIMERS.bonds) == DIMERS


def test_default_bonds_are_found_in_a_skewed_cell_with_a_distant_site():
    lattice = Lattice([[2, 0], [6, 1]], [[0, 0], [5, 0]])
    steps = [tuple(abs(lattice.bond_vector(bond))) for bond in lattice.bonds]
    assert sorted(steps) == [(0, 1), (0, 1), (1, 0), (1, 0)]


@pytest.mark.parametrize(("name", "band", "energy"), [("kagome", 2, 2), ("lieb", 1, 0)])
def test_the_flat_bands(name, band, energy):
    k = np.random.default_rng(1).normal(size=(5, 2))
    assert np.linalg.eigvalsh(NAMED_LATTICES[name].band(k))[:, band] == pytest.approx([energy] * 5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bonds": [ALONG_X, (0, 0, (-1, 0), 2)]}, r"bonds\[1\].*twice.*bonds\[0\].*once"),
        ({"bonds": [(0, 0, (0, 0), 1)]}, r"bonds\[0\] joins site 0 to itself.*potential"),
        ({"bonds": [ALONG_X, (0, 1, (0, 1), 1)]}, r"bonds\[1\] names site 1.*from 0 to 0"),
        ({"bonds": [(-1, 0, (0, 1), 1)]}, "site -1, which does not exist"),
        ({"bonds": [(0, 0, (1, 0), -1)]}, r"bonds\[0\] has the negative strength.*0 or more"),
        ({"bonds": [(0, 0, (1, 0), 1j)]}, r"bonds\[0\] has the complex strength.*real"),
        ({"bonds": [(0, 0, (1, 0), np.nan)]}, r"strength in bonds\[0\] must be finite"),
        ({"bonds": [(0, 0, (1, 0, 0), 1)]}, r"cell in bonds\[0\].*each of the 2 vectors"),
        ({"bonds": [(0, 0, (0.5, 0), 1)]}, r"cell in bonds\[0\] must be a whole number"),
        ({"bonds": [(0, 0, (9, 0), 1)]}, r"bonds\[0\].*at most 8 cells"),
        ({"bonds": [(0, 0)]}, r"bonds\[0\].*such as \(0, 0, \(1, 0\), 1\)"),
        ({"bonds": "all"}, "bonds must be a list"),
        ({"bonds": []}, "no bonds.*list some"),
        ({"bonds": [(0, 0, (1, 0), 0)]}, "no bonds with a strength above 0"),
        ({"vectors": [[2, 0], [0, 2]]}, "no bonds, since no two sites are at distance 1"),
        ({"vectors": [[1, 0], [0.5, 0.87]]}, r"1\.0034 apart.*more digits"),
        ({"vectors": [[1, 1], [2, 2]]}, "linearly dependent.*direction of its own"),
        ({"vectors": [[1, 0], [0, 0]]}, r"vectors\[1\] has no length"),
        ({"vectors": [[1, 0]]}, "as many components.*ladder"),
        ({"vectors": np.eye(4)}, "one to three vectors"),
        ({"vectors": [[1, 0], [1]]}, "vectors must be a regular array"),
        ({"vectors": 1e-4 * np.eye(2)}, "over 8 cells apart"),
        ({"sites": [[0, 0, 0]]}, r"sites must be.*\[\[0, 0\]\]"),
        ({"sites": []}, "sites must be a list of positions"),
        ({"sites": np.zeros((65, 2))}, "65 sites.*at most 64"),
    ],
)
def test_a_bad_cell_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        Lattice(**SQUARE | changes)


@pytest.mark.parametrize(
    ("cells", "is_connected"),
    [
        ([(1, 0), (0, 1)], True),
        ([(2, 0), (3, 0), (5, 1)], True),
        ([(1, 1), (1, -1)], False),
        ([(1, 0)], False),
    ],
)
def test_separate_networks_are_recognized(cells, is_connected):
    assert Lattice(**SQUARE, bonds=[(0, 0, cell) for cell in cells]).is_connected == is_connected


@pytest.mark.parametrize(
    ("model", "cluster", "order"),
    [
        (Model(rectangular(1, 0.3)), "2x2", 4),
        (Model(CHECKERBOARD), None, 8),
        (Model(CHECKERBOARD, potential=[0.1, 0]), None, 4),
        (Model(CHECKERBOARD, U=[1, 2]), None, 4),
        (Model("kagome"), "star", 12),
        (Model("kagome", potential=[0, 0, 0.1]), "star", 4),
    ],
)
def test_the_point_group_is_that_of_the_model(model, cluster, order):
    assert len(checked_tiling(model, cluster).graph.permutations) == order


def test_the_default_cluster_holds_strong_bonds_that_leave_the_cell():
    bonds = [(0, 1, (0, 0), 0.1), (1, 0, (2, 1), 1), (0, 0, (0, 1), 0.1), (1, 1, (1, 0), 0.1)]
    lattice = Lattice([[2, 0], [0, 1]], [[0, 0], [1, 0]], bonds)
    strongest = max(lattice.bonds, key=lambda bond: bond.strength)
    assert checked_tiling(Model(lattice), None).holds(strongest)
    assert not Tiling(lattice, "2x1").holds(strongest)


@pytest.mark.parametrize(
    "vectors", [[[3]], [[1, 0], [7.3, 0.8]], [[1, 0, 0.2], [0.4, 2, 0], [1, 0, 3]]]
)
def test_the_default_path_runs_to_the_boundary_of_the_zone(vectors):
    dimension = len(vectors)
    lattice = Lattice(vectors, np.zeros((1, dimension)), rectangular(*[1] * dimension).bonds)
    steps = np.array(list(np.ndindex((21,) * dimension))) - 10
    others = steps[steps.any(axis=1)] @ lattice.reciprocal_vectors
    for label, k in lattice.path:
        if label in "XY" or (label == "M" and dimension == 2):
            assert np.linalg.norm(others - k, axis=1).min() == pytest.approx(np.linalg.norm(k))


@pytest.mark.parametrize("lattice", [DIMERS, NAMED_LATTICES["lieb"], rectangular(1, 0.3, 2)])
def test_the_curvature_of_the_lowest_band(lattice):
    k = 1e-4 * np.array([0.6, -0.3, 0.8])[: lattice.dimension]
    moving, at_rest = np.linalg.eigvalsh(lattice.band(np.array([k, 0 * k])))[:, 0]
    assert k @ band_curvature(lattice) @ k == pytest.approx(moving - at_rest, rel=1e-5)


def test_a_short_sum_of_three_vectors_is_found():
    nearly_flat = np.array([[1, 0, 0.01], [-0.5, 0.866, 0.01], [-0.5, -0.866, 0.01]])
    assert np.linalg.norm(shortest(nearly_flat, 0.03), axis=1).min() == pytest.approx(0.03)
