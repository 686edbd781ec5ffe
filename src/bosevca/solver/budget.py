"""Estimates a solve's memory by counting states, and refuses a solve that cannot fit."""

from fractions import Fraction

from bosevca.errors import ProblemTooLarge
from bosevca.geometry.symmetry import ClusterGraph
from bosevca.solver.counting import Filling, background_of, count_states
from bosevca.support.machine import free_memory

# The matrix stores the index of a column in four bytes.
MOST_ROWS = 2**32
# The ground state's Lanczos run restarts when it has used up its vectors. Fewer of them would save
# memory on small clusters, and cost more restarts.
_LEAST_VECTORS = 24
# An entry of the matrix has a column (4 bytes), a code for its value (2) and a symmetry (1).
_BYTES_PER_ENTRY = 7


def working_vectors(graph: ClusterGraph) -> int:
    """The number of vectors that a solve holds at once.

    The band Lanczos needs two blocks with a vector for each site. The search for the ground state
    uses the same memory.
    """
    return max(2 * graph.size, _LEAST_VECTORS)


def stored_rows(
    graph: ClusterGraph, filling: Filling, cut: int, group_order: int
) -> dict[int, int]:
    """An estimate of the rows that are stored for the sectors with −1, 0 and 1 extra particles."""
    return {
        extra: count_states(graph.size, filling, cut, extra) // group_order + 1
        for extra in (-1, 0, 1)
    }


def peak_memory(graph: ClusterGraph, filling: Filling, cut: int, group_order: int) -> int:
    """The bytes for three bases with their matrices, and for the working vectors."""
    rows = stored_rows(graph, filling, cut, group_order)
    # A bond has two hops, but under half of the hops from the top shell stay within the cut.
    entries_per_row = len(graph.bonds)
    # Beside its entries, a row has a byte for each site's digit and 8 bytes for its offset.
    matrices = sum(rows.values()) * (_BYTES_PER_ENTRY * entries_per_row + graph.size + 8)
    # The ground state's sector also keeps 4 bytes for the row of every state, and two vectors.
    ground_sector = rows[0] * (4 * group_order + 16)
    vectors = max(rows.values()) * 8 * (working_vectors(graph) + 1)
    return matrices + ground_sector + vectors


def require_memory(graph: ClusterGraph, filling: Filling, cut: int, group_order: int) -> None:
    """Raise `ProblemTooLarge` unless a solve at this cut fits into the free memory."""
    needed = peak_memory(graph, filling, cut, group_order)
    free = free_memory()
    states = count_states(graph.size, filling, cut)
    if needed > free or states > MOST_ROWS * group_order:
        occupations, loose = background_of(graph.size, filling)
        per_site = Fraction(sum(occupations) + loose, graph.size)
        raise ProblemTooLarge(
            f"{graph.size} sites at filling {per_site} need about {states:.2g} states and "
            f"{needed / 1e9:.3g} GB of memory for this tolerance, and {free / 1e9:.3g} GB is "
            "free: loosen the tolerance or choose a smaller cluster"
        )
