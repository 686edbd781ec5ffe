"""What a solve will take, from counting alone, and the refusal of one that cannot fit."""

from bosevca.errors import ProblemTooLarge
from bosevca.geometry.symmetry import ClusterGraph
from bosevca.solver.counting import count_states
from bosevca.support.machine import free_memory

_MOST_ROWS = 2**32  # the matrix stores its columns in four bytes


def working_vectors(graph: ClusterGraph) -> int:
    """The two blocks of the band Lanczos; the ground state's Lanczos uses the same memory."""
    return max(2 * graph.size, 24)


def stored_rows(graph: ClusterGraph, filling: int, cut: int, group_order: int) -> dict[int, int]:
    """About the number of orbits in the sectors N − 1, N and N + 1."""
    return {
        extra: count_states(graph.size, filling, cut, extra) // group_order + 1
        for extra in (-1, 0, 1)
    }


def peak_memory(graph: ClusterGraph, filling: int, cut: int, group_order: int) -> int:
    """Bytes: three bases with their matrices, and the two blocks of the band Lanczos."""
    rows = stored_rows(graph, filling, cut, group_order)
    # A hop is allowed if it does not leave the cut; from the top shell under half of them do.
    entries_per_row = len(graph.bonds)
    matrices = sum(rows.values()) * (7 * entries_per_row + graph.size + 8)
    ground = rows[0] * (4 * group_order + 16)
    vectors = max(rows.values()) * 8 * (working_vectors(graph) + 1)
    return matrices + ground + vectors


def require_memory(graph: ClusterGraph, filling: int, cut: int, group_order: int) -> None:
    needed, free = peak_memory(graph, filling, cut, group_order), free_memory()
    states = count_states(graph.size, filling, cut)
    if needed > free or states > _MOST_ROWS * group_order:
        raise ProblemTooLarge(
            f"{graph.size} sites at filling {filling} need about {states:.2g} states and "
            f"{needed / 1e9:.3g} GB of memory for this tolerance, and {free / 1e9:.3g} GB is "
            "free: loosen the tolerance or choose a smaller cluster"
        )
