"""Compiled loops that number a cut basis and build its hopping matrix.

A state is an array of digits, one a site, that index `counting.deviations`. States are ranked by
shell, then lexicographically, by sums over the table `counting.completions`: no hash, and no
packed integer that could overflow. `ranking` is (that table, a digit's up and down costs, the
first rank of each shell). Kernels work on start ≤ i < stop and release the GIL.
"""

import numpy as np
from numba import njit, uint64

_RANKING = "Tuple((i8[:, :, :, ::1], u8[::1], u8[::1], i8[::1]))"


def _kernel(arguments: str):  # type: ignore[no-untyped-def]
    return njit(f"void(i8, i8, {_RANKING}, {arguments})", nogil=True, cache=True)


@njit(inline="always")
def _rank(ranking: tuple, state: np.ndarray) -> int:
    table, ups, downs, shell_starts = ranking
    up, down, rank = uint64(0), uint64(0), 0
    for site in range(len(state) - 1, -1, -1):
        digit = state[uint64(site)]
        up += ups[digit]
        down += downs[digit]
        rank += table[uint64(site), up, down, digit]
    return rank + shell_starts[min(up, down)]


@njit(inline="always")
def _unrank(ranking: tuple, extra: int, rank: int, state: np.ndarray) -> None:
    table, ups, downs, shell_starts = ranking
    shell = 0
    while rank >= shell_starts[shell + 1]:
        shell += 1
    rank -= shell_starts[shell]
    up, down = uint64(shell + max(extra, 0)), uint64(shell + max(-extra, 0))
    for site in range(len(state)):
        digit = uint64(0)
        for bound in range(1, len(ups)):
            digit += uint64(table[site, up, down, bound] <= rank)
        state[site] = digit
        rank -= table[site, up, down, digit]
        up -= ups[digit]
        down -= downs[digit]


@njit(inline="always")
def _sums(ranking: tuple, state: np.ndarray) -> tuple[int, int]:
    _, ups, downs, _ = ranking
    up, down = uint64(0), uint64(0)
    for digit in state:
        up += ups[digit]
        down += downs[digit]
    return up, down


@_kernel("i8, u1[:, ::1], b1[::1]")
def mark_representatives(
    start: int, stop: int, ranking: tuple, extra: int, group: np.ndarray, marks: np.ndarray
) -> None:
    """Mark the ranks whose state is lexicographically first among its images."""
    state = np.empty(group.shape[1], np.uint8)
    for rank in range(start, stop):
        _unrank(ranking, extra, rank, state)
        order = 0
        for element in range(1, len(group)):
            for site in range(len(state)):
                order = np.int64(state[group[element, site]]) - np.int64(state[site])
                if order != 0:
                    break
            if order < 0:
                break
        marks[rank] = order >= 0


@_kernel("i8, u1[:, ::1], i8[::1], u1[:, ::1], u1[::1], u4[::1], u1[::1]")
def fill_orbits(
    start: int,
    stop: int,
    ranking: tuple,
    extra: int,
    group: np.ndarray,
    ranks: np.ndarray,
    states: np.ndarray,
    stabilizers: np.ndarray,
    row_of_rank: np.ndarray,
    element_of_rank: np.ndarray,
) -> None:
    """Write out each row's state, and point the rank of each of its images back at the row."""
    state = np.empty(group.shape[1], np.uint8)
    image = np.empty_like(state)
    for row in range(start, stop):
        _unrank(ranking, extra, ranks[row], state)
        fixing = 0
        for element in range(len(group) - 1, -1, -1):
            for site in range(len(state)):
                image[site] = state[group[element, site]]
            rank = _rank(ranking, image)
            fixing += rank == ranks[row]
            row_of_rank[rank] = row
            element_of_rank[rank] = element
        for site in range(len(state)):
            states[row, site] = state[site]
        stabilizers[row] = fixing


@njit(inline="always")
def _hop_stays_inside(ranking: tuple, shell: int, source: int, target: int) -> bool:
    # A hop changes the interaction energy by n_target − n_source + 1.
    cut = len(ranking[3]) - 2
    return (source > 0) & (target < len(ranking[1]) - 1) & (shell + target - source + 1 <= cut)


@_kernel("u1[:, ::1], u1[:, ::1], u8[::1]")
def count_hops(
    start: int, stop: int, ranking: tuple, states: np.ndarray, hops: np.ndarray, counts: np.ndarray
) -> None:
    for row in range(start, stop):
        shell = np.int64(min(_sums(ranking, states[row])))
        count = 0
        for hop in range(len(hops)):
            source, target = states[row, hops[hop, 0]], states[row, hops[hop, 1]]
            count += _hop_stays_inside(ranking, shell, np.int64(source), np.int64(target))
        counts[row] = count


@_kernel("u1[:, ::1], u1[:, ::1], u4[::1], u1[::1], u8[::1], u4[::1], u2[::1], u1[::1]")
def fill_hops(
    start: int,
    stop: int,
    ranking: tuple,
    states: np.ndarray,
    hops: np.ndarray,
    row_of_rank: np.ndarray,
    element_of_rank: np.ndarray,
    offsets: np.ndarray,
    columns: np.ndarray,
    codes: np.ndarray,
    elements: np.ndarray,
) -> None:
    """Fill a CSR matrix whose values are codes for (bond class, source digit, target digit)."""
    digits = len(ranking[1])
    state = np.empty(states.shape[1], np.uint8)
    allowed = np.empty(len(hops) + 1, np.uint64)
    first = np.int64(offsets[start])
    ranks = np.empty(np.int64(offsets[stop]) - first, np.uint64)
    entry = 0
    for row in range(start, stop):
        for site in range(len(state)):
            state[site] = states[row, site]
        shell = np.int64(min(_sums(ranking, state)))
        count = 0
        for hop in range(len(hops)):  # collected without a branch, which would be mispredicted
            allowed[count] = hop
            source, target = state[hops[hop, 0]], state[hops[hop, 1]]
            count += _hop_stays_inside(ranking, shell, np.int64(source), np.int64(target))
        for index in range(count):
            hop = allowed[index]
            source, target = hops[hop, 0], hops[hop, 1]
            codes[first + entry] = (hops[hop, 2] * digits + state[source]) * digits + state[target]
            state[source] -= 1
            state[target] += 1
            ranks[entry] = _rank(ranking, state)
            state[source] += 1
            state[target] -= 1
            entry += 1
    # A loop of their own lets these cache misses overlap.
    for entry in range(len(ranks)):
        columns[first + entry] = row_of_rank[ranks[entry]]
        elements[first + entry] = element_of_rank[ranks[entry]]


@_kernel("u1[:, ::1], f8[:, ::1], f8[::1]")
def fill_diagonal(
    start: int,
    stop: int,
    ranking: tuple,
    states: np.ndarray,
    potential: np.ndarray,
    diagonal: np.ndarray,
) -> None:
    """The shell, plus potential[site, digit] summed over the sites."""
    for row in range(start, stop):
        energy = float(min(_sums(ranking, states[row])))
        for site in range(states.shape[1]):
            energy += potential[site, states[row, site]]
        diagonal[row] = energy


@_kernel("u1[:, ::1], i8, f8[::1], u4[::1], f8[::1], f8[:, ::1]")
def fill_excitations(
    start: int,
    stop: int,
    ground_ranking: tuple,
    states: np.ndarray,
    extra: int,
    occupations: np.ndarray,
    ground_row_of_rank: np.ndarray,
    ground_state: np.ndarray,
    block: np.ndarray,
) -> None:
    """block[row, i] = ⟨row| b†ᵢ |ψ₀⟩ for extra = 1, or ⟨row| bᵢ |ψ₀⟩ for extra = −1."""
    _, ups, _, shell_starts = ground_ranking
    state = np.empty(states.shape[1], np.uint8)
    for row in range(start, stop):
        for site in range(len(state)):
            state[site] = states[row, site]
        up = _sums(ground_ranking, state)[0]
        for site in range(len(state)):
            digit = np.int64(state[site])
            before = digit - extra
            block[row, site] = 0.0
            if 0 <= before < len(ups) and up + ups[before] - ups[digit] < len(shell_starts) - 1:
                state[site] = before
                amplitude = ground_state[ground_row_of_rank[_rank(ground_ranking, state)]]
                block[row, site] = np.sqrt(occupations[max(digit, before)]) * amplitude
                state[site] = digit
