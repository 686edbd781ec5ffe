"""Compiled loops that number a cut basis and build its hopping matrix.

A state is an array of digits, one a site, that index `counting.deviations`. States are ranked by
shell, then lexicographically, by sums over the table `counting.completions`: no hash, and no
packed integer that could overflow. Kernels work on start ≤ i < stop and release the GIL.
"""

from collections.abc import Callable

import numpy as np
from numba import int64, njit, typeof, uint64
from numba.core import sigutils

from bosevca.solver import counting
from bosevca.solver.counting import Ranking, make_ranking
from bosevca.solver.kernels import intrinsics
from bosevca.solver.kernels.intrinsics import prefetch, scratch
from bosevca.support.compilation import kernel

# Without reference counts, which are atomic and would make the threads wait for each other.
_OPTIONS = {"nogil": True, "_nrt": False}
_helper = njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)


def _kernel(arguments: str) -> Callable:
    others = sigutils.normalize_signature(f"({arguments},)")[0]
    ranking = typeof(make_ranking(1, 1, counting.sector_shells(1, 0)))
    return kernel((int64, int64, ranking, *others), (counting, intrinsics), **_OPTIONS)


@_helper
def rank_of(ranking: Ranking, state: np.ndarray) -> int:
    flat, steps = ranking.flat_table, ranking.steps
    place, rank = uint64(ranking.last_plane), 0
    for site in range(len(state) - 1, -1, -1):
        digit = state[uint64(site)]
        place += steps[digit]
        rank += flat[place + digit]
    return rank


@_helper
def _unrank(ranking: Ranking, rank: int, state: np.ndarray) -> None:
    shell = 0
    while rank >= ranking.shell_starts[shell + 1]:
        shell += 1
    up, down = uint64(ranking.shells[shell, 0]), uint64(ranking.shells[shell, 1])
    for site in range(len(state)):
        digit = uint64(0)
        while ranking.table[site, up, down, digit + uint64(1)] <= rank:
            digit += uint64(1)
        state[site] = digit
        rank -= ranking.table[site, up, down, digit]
        up -= ranking.ups[digit]
        down -= ranking.downs[digit]


@_helper
def _advance(ranking: Ranking, state: np.ndarray) -> bool:
    """Step to the next state of the same shell, if there is one."""
    table, one = ranking.table, uint64(1)
    up, down = uint64(0), uint64(0)
    for changed in range(len(state) - 1, -1, -1):
        digit = uint64(state[changed])
        up += ranking.ups[digit]
        down += ranking.downs[digit]
        passed = table[changed, up, down, digit + one]
        if passed < table[changed, up, down, len(ranking.ups)]:
            for site in range(changed, len(state)):
                digit = uint64(0)
                while table[site, up, down, digit + one] <= passed:
                    digit += one
                state[site], passed = digit, 0
                up -= ranking.ups[digit]
                down -= ranking.downs[digit]
            return True
    return False


@_helper
def load_state(
    ranking: Ranking, states: np.ndarray, row: int, state: np.ndarray
) -> tuple[int, int]:
    """Copy a row into `state`, and return its shell as (up, down)."""
    up, down = uint64(0), uint64(0)
    for site in range(len(state)):
        state[site] = states[row, site]
        up += ranking.ups[state[site]]
        down += ranking.downs[state[site]]
    return int64(up), int64(down)


@_kernel("u1[:, ::1], b1[::1]")
def mark_representatives(
    start: int, stop: int, ranking: Ranking, group: np.ndarray, marks: np.ndarray
) -> None:
    """Mark the ranks whose state is lexicographically first among its images."""
    state = scratch(group.shape[1], np.uint8)
    for rank in range(start, stop):
        if rank == start or not _advance(ranking, state):
            _unrank(ranking, rank, state)
        order = 0
        for element in range(1, len(group)):
            for site in range(len(state)):
                order = int64(state[group[element, site]]) - int64(state[site])
                if order != 0:
                    break
            if order < 0:
                break
        marks[rank] = order >= 0


@_kernel("u1[:, ::1], i8[::1], u1[:, ::1], u1[::1], u4[::1], u1[::1]")
def fill_orbits(
    start: int,
    stop: int,
    ranking: Ranking,
    group: np.ndarray,
    ranks: np.ndarray,
    states: np.ndarray,
    stabilizers: np.ndarray,
    row_of_rank: np.ndarray,
    element_of_rank: np.ndarray,
) -> None:
    """Write out each row's state, and point the rank of each of its images back at the row."""
    state = scratch(group.shape[1], np.uint8)
    image = scratch(group.shape[1], np.uint8)
    for row in range(start, stop):
        if row == start or ranks[row] != ranks[row - 1] + 1 or not _advance(ranking, state):
            _unrank(ranking, ranks[row], state)
        fixing = 0
        for element in range(len(group) - 1, -1, -1):
            for site in range(len(state)):
                image[site] = state[group[uint64(element), site]]
            rank = rank_of(ranking, image)
            fixing += rank == ranks[row]
            row_of_rank[rank] = row
            element_of_rank[rank] = element
        for site in range(len(state)):
            states[row, site] = state[site]
        stabilizers[row] = fixing


@_helper
def _list_hops(
    ranking: Ranking, state: np.ndarray, shell: tuple, hops: np.ndarray, allowed: np.ndarray
) -> int:
    """List the hops that stay within the cut, without a branch, and return their number."""
    room = ranking.rooms[shell]
    count = uint64(0)
    for hop in range(len(hops)):
        source, target = int64(state[hops[hop, 0]]), int64(state[hops[hop, 1]])
        allowed[count] = hop
        # A hop raises the shell by n_target − n_source + 1.
        count += uint64((source > 0) & (target < len(ranking.ups) - 1) & (target - source < room))
    return int64(count)


@_kernel("u1[:, ::1], u1[:, ::1], u8[::1]")
def count_hops(
    start: int,
    stop: int,
    ranking: Ranking,
    states: np.ndarray,
    hops: np.ndarray,
    counts: np.ndarray,
) -> None:
    state = scratch(states.shape[1], np.uint8)
    allowed = scratch(len(hops) + 1, np.uint64)
    for row in range(start, stop):
        counts[row] = _list_hops(
            ranking, state, load_state(ranking, states, row, state), hops, allowed
        )


@_kernel("u1[:, ::1], u1[:, ::1], u4[::1], u1[::1], u8[::1], u4[::1], u2[::1], u1[::1]")
def fill_hops(
    start: int,
    stop: int,
    ranking: Ranking,
    states: np.ndarray,
    hops: np.ndarray,
    row_of_rank: np.ndarray,
    element_of_rank: np.ndarray,
    offsets: np.ndarray,
    columns: np.ndarray,
    codes: np.ndarray,
    elements: np.ndarray,
) -> None:
    """Fill a CSR matrix whose values are codes for (bond class, source digit, target digit).

    In each row the hops that land on a stored state, with no permutation, come first.
    """
    digits = len(ranking.ups)
    state = scratch(states.shape[1], np.uint8)
    allowed = scratch(len(hops) + 1, np.uint64)
    ranks = scratch(len(hops), np.uint64)
    for row in range(start, stop):
        count = _list_hops(ranking, state, load_state(ranking, states, row, state), hops, allowed)
        for index in range(count):
            source, target = hops[allowed[index], 0], hops[allowed[index], 1]
            state[source] -= 1
            state[target] += 1
            ranks[index] = rank_of(ranking, state)
            state[source] += 1
            state[target] -= 1
            prefetch(row_of_rank, ranks[index])
            prefetch(element_of_rank, ranks[index])
        front, back = int64(offsets[row]), int64(offsets[row + 1])
        for index in range(count):
            hop, element = allowed[index], element_of_rank[ranks[index]]
            back -= element > 0
            entry = uint64(back if element else front)
            front += element == 0
            source, target = state[hops[hop, 0]], state[hops[hop, 1]]
            codes[entry] = (hops[hop, 2] * digits + source) * digits + target
            columns[entry], elements[entry] = row_of_rank[ranks[index]], element


@kernel("void(i8, i8, u1[:, ::1], f8[:, ::1], f8[::1])", uses=(), **_OPTIONS)
def fill_diagonal(
    start: int, stop: int, states: np.ndarray, potential: np.ndarray, diagonal: np.ndarray
) -> None:
    """Sum potential[site, digit] over the sites of each row."""
    for row in range(start, stop):
        energy = 0.0
        for site in range(states.shape[1]):
            energy += potential[site, states[row, site]]
        diagonal[row] = energy


@_kernel("u1[:, ::1], i8, f8[::1], u4[::1], f8[::1], f8[:, ::1]")
def fill_excitations(
    start: int,
    stop: int,
    ground_ranking: Ranking,
    states: np.ndarray,
    extra: int,
    root_occupations: np.ndarray,
    ground_row_of_rank: np.ndarray,
    ground_state: np.ndarray,
    block: np.ndarray,
) -> None:
    """block[row − start, i] = ⟨row| b†ᵢ |ψ₀⟩ for extra = 1, or ⟨row| bᵢ |ψ₀⟩ for extra = −1."""
    ups, cut = ground_ranking.ups, len(ground_ranking.shell_starts) - 2
    state = scratch(states.shape[1], np.uint8)
    for row in range(start, stop):
        up, _ = load_state(ground_ranking, states, row, state)
        for site in range(len(state)):
            digit = int64(state[site])
            before = digit - extra
            block[row - start, site] = 0.0
            if 0 <= before < len(ups) and up + int64(ups[before]) - int64(ups[digit]) <= cut:
                state[site] = before
                amplitude = ground_state[ground_row_of_rank[rank_of(ground_ranking, state)]]
                block[row - start, site] = root_occupations[max(digit, before)] * amplitude
                state[site] = digit
