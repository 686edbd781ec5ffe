import itertools
import math
import subprocess
import sys

import numpy as np
import pytest
from dense import dense_green
from hypothesis import given
from hypothesis import strategies as st

import bosevca
from bosevca.geometry.tiling import Tiling
from bosevca.model.site import Site
from bosevca.solver.cluster_solver import ClusterSolver
from bosevca.solver.counting import count_states
from bosevca.support import progress
from conftest import REFERENCE

# This cut keeps even the state with eight bosons on one site.
UNCUT = 28
# Each case is a lattice, a cluster and a filling.
SMALL_CASES = [
    ("square", "1x1", 3),
    ("square", "2x1", 3),
    ("square", "2x2", 1),
    ("chain", "5", 1),
    ("triangular", "triangle", 2),
    ("square", bosevca.Cluster([(0, 0), (1, 0), (5, 0)], [(3, 0), (0, 1)]), 1),
]


def green(poles, frequencies):
    q = poles.amplitudes
    return np.array([(q * poles.signs / (z - poles.energies)) @ q.T for z in frequencies])


@given(st.sampled_from(SMALL_CASES), st.floats(0, 0.08), st.floats(-0.03, 0.03), st.booleans())
def test_green_function_equals_dense_diagonalization(case, t, potential, symmetry):
    lattice, cluster, filling = case
    graph = Tiling(lattice, cluster).graph
    one_body = graph.hopping(t * (1 + 0.1 * graph.bond_classes))
    one_body += np.diag(potential * graph.site_classes)
    z = filling + np.array([-0.5, -0.5 + 1j, -2 + 0.05j, 0.1 + 0.05j, 1.9 + 0.05j])
    energy, expected = dense_green(one_body, filling, z)
    poles = ClusterSolver(graph, Site(), filling, symmetry=symmetry).solve(one_body, UNCUT, 60)
    assert poles.ground_energy == pytest.approx(energy, abs=1e-11)
    assert green(poles, z) == pytest.approx(expected, abs=1e-7)
    assert poles.sum_rule_residual < 1e-11


def test_an_exhausted_sector_has_no_ghost_poles():
    graph = Tiling("square", "2x2").graph
    poles = ClusterSolver(graph, Site(), 1).solve(graph.hopping(0.05), UNCUT, 100)
    assert (poles.signs > 0).sum() <= math.comb(8, 3)
    assert (poles.signs < 0).sum() <= math.comb(6, 3)


@pytest.mark.parametrize("t", [0, 1e-9, 1e-4, 0.005])
def test_nearly_diagonal_sectors_put_no_pole_into_the_gap(t):
    graph = Tiling("square", "3x3").graph
    poles = ClusterSolver(graph, Site(), 1).solve(graph.hopping(t), 6, 40)
    # First order: the open 3x3 cluster's lowest level is −2√2 t, times n or n + 1.
    first_order = (np.sqrt(8) * t, 1 - 2 * np.sqrt(8) * t)
    assert poles.gap_edges == pytest.approx(first_order, abs=30 * t * t + 1e-10)


@pytest.mark.parametrize(("filling", "cut"), [(1, 3), (2, 5)])
def test_sum_rule_holds_in_a_cut_basis_and_the_repair_is_reported(filling, cut):
    graph = Tiling("square", "3x2").graph
    poles = ClusterSolver(graph, Site(), filling).solve(graph.hopping(0.03), cut, 8)
    q = poles.amplitudes
    assert (q * poles.signs) @ q.T == pytest.approx(np.eye(6), abs=1e-12)
    assert 1e-7 < poles.sum_rule_residual < 1e-3


@pytest.mark.parametrize("row", REFERENCE["open_cluster_ground_states"]["rows"], ids=str)
def test_ground_states_of_quspin(row):
    graph = Tiling("square", row["cluster"]).graph
    solver = ClusterSolver(graph, Site(), row["particles"] // graph.size)
    assert solver.ground_state(graph.hopping(row["t"]), 13)[0] == pytest.approx(
        row["energy"], abs=1e-10
    )
    assert count_states(graph.size, solver.filling, 120, 0) == row["states"]


@given(st.integers(1, 4), st.integers(1, 3), st.integers(0, 6), st.sampled_from([-1, 0, 1]))
def test_counting_agrees_with_enumeration(sites, filling, cut, extra):
    particles = sites * filling + extra
    candidates = itertools.product(range(particles + 1), repeat=sites)
    states = [state for state in candidates if sum(state) == particles]
    energies = np.array([sum(n * (n - 1) // 2 for n in state) for state in states])
    assert count_states(sites, filling, cut, extra) == (energies <= energies.min() + cut).sum()


def test_counts_do_not_overflow():
    assert count_states(40, 1, 30) > 2**64


def test_many_sites_need_no_packed_integer():
    graph = Tiling("chain", "70").graph
    energy, _ = ClusterSolver(graph, Site(), 1).ground_state(graph.hopping(1e-4), 1)
    assert energy == pytest.approx(-4 * 69 * 1e-8, rel=1e-4)


@pytest.mark.parametrize(
    ("lattice", "cluster"), [("square", "3x3"), ("triangular", "hexagon"), ("cubic", "2x2x2")]
)
def test_the_point_group_changes_nothing(lattice, cluster):
    graph = Tiling(lattice, cluster).graph
    z = np.array([0.4, 0.4 + 1j, 0.9 + 0.1j])

    def solved(symmetry):
        solver = ClusterSolver(graph, Site(), 1, symmetry=symmetry)
        return green(solver.solve(graph.hopping(0.03), 6, 12), z)

    assert solved(symmetry=True) == pytest.approx(solved(symmetry=False), abs=1e-8)


def test_threads_change_no_bit():
    graph = Tiling("square", "4x3").graph
    one = ClusterSolver(graph, Site(), 1, threads=1).solve(graph.hopping(0.05), 5, 4)
    two = ClusterSolver(graph, Site(), 1, threads=2).solve(graph.hopping(0.05), 5, 4)
    assert np.array_equal(one.amplitudes, two.amplitudes)


def test_a_problem_too_large_for_any_machine_is_refused():
    with pytest.raises(bosevca.ProblemTooLarge, match=r"GB.*tolerance.*smaller cluster"):
        bosevca.solve(0.05, cluster="8x8")


@pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS")
def test_a_memory_cap_is_seen_before_anything_large_is_allocated():
    program = (
        "import resource, bosevca\n"
        "resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9, 3 * 10**9))\n"
        "try: bosevca.solve(0.06, cluster='4x4')\n"
        "except bosevca.ProblemTooLarge: print(open('/proc/self/status').read())"
    )
    status = subprocess.check_output([sys.executable, "-c", program], text=True)
    peak_kilobytes = int(status.split("VmHWM:")[1].split()[0])
    assert peak_kilobytes < 600_000


def test_a_long_solve_logs_its_progress(monkeypatch, caplog):
    monkeypatch.setattr(progress, "_LOG_SECONDS", 0)
    with caplog.at_level("INFO", "bosevca"):
        bosevca.solve(0.03)
    assert "band Lanczos: step 3 of" in caplog.text
