"""Compiled loops that number a cut basis and build its hopping matrix.

A state is an array with one digit for each site; see `counting` and `ranking`. Indices are unsigned
where that spares numba its test for negative ones.
"""

from collections.abc import Callable

import numpy as np
from numba import int64, njit, typeof, uint64
from numba.core import sigutils

from bosevca.solver import ranking as ranking_module
from bosevca.solver.kernels import intrinsics
from bosevca.solver.kernels.intrinsics import prefetch, scratch
from bosevca.solver.ranking import Ranking, example_ranking
from bosevca.support.compilation import kernel

# The kernels keep no reference counts (_nrt), since those make the threads wait for each other.
_OPTIONS = {"nogil": True, "_nrt": False}
_helper = njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)


def _kernel(further_types: str) -> Callable:
    """Compile a kernel that takes `start`, `stop`, a ranking, and arguments of these types."""
    further_arguments, _ = sigutils.normalize_signature(f"({further_types},)")
    signature = (int64, int64, typeof(example_ranking()), *further_arguments)
    return kernel(signature, uses=(ranking_module, intrinsics), **_OPTIONS)


@_helper
def rank_of(ranking: Ranking, state: np.ndarray) -> int:
    """Add up the entries table[site, up, down, digit], from the last site to the first."""
    flat_table = ranking.flat_table
    steps = ranking.steps
    place = uint64(ranking.last_plane)
    rank = 0
    for site in range(len(state) - 1, -1, -1):
        digit = state[uint64(site)]
        place += steps[digit]
        rank += flat_table[place + digit]
    return rank


@_helper
def _unrank(ranking: Ranking, rank: int, state: np.ndarray) -> None:
    """Write the state that has this rank into `state`."""
    shell = 0
    while rank >= ranking.shell_starts[shell + 1]:
        shell += 1
    up = uint64(ranking.shells[shell, 0])
    down = uint64(ranking.shells[shell, 1])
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
    """Step to the next state of the same shell, and return whether there was one.

    As on an odometer, the last digit that can still rise does so, and those behind it start over.
    """
    table = ranking.table
    one = uint64(1)
    up = uint64(0)
    down = uint64(0)
    for rising_site in range(len(state) - 1, -1, -1):
        digit = uint64(state[rising_site])
        up += ranking.ups[digit]
        down += ranking.downs[digit]
        states_passed = table[rising_site, up, down, digit + one]
        if states_passed < table[rising_site, up, down, len(ranking.ups)]:
            for site in range(rising_site, len(state)):
                digit = uint64(0)
                while table[site, up, down, digit + one] <= states_passed:
                    digit += one
                state[site] = digit
                states_passed = 0
                up -= ranking.ups[digit]
                down -= ranking.downs[digit]
            return True
    return False


@_helper
def load_state(
    ranking: Ranking, states: np.ndarray, row: int, state: np.ndarray
) -> tuple[int, int]:
    """Copy a row into `state`, and return its shell as (up, down)."""
    up = uint64(0)
    down = uint64(0)
    for site in range(len(state)):
        state[site] = states[row, site]
        up += ranking.ups[state[site]]
        down += ranking.downs[state[site]]
    return int64(up), int64(down)


@_kernel("u1[:, ::1], b1[::1]")
def mark_representatives(
    start: int, stop: int, ranking: Ranking, group: np.ndarray, marks: np.ndarray
) -> None:
    """Mark each rank whose state comes before all its images, in the order of a dictionary."""
    state = scratch(group.shape[1], np.uint8)
    for rank in range(start, stop):
        if rank == start or not _advance(ranking, state):
            _unrank(ranking, rank, state)
        # The difference turns negative as soon as an image comes before the state.
        difference = 0
        for element in range(1, len(group)):
            for site in range(len(state)):
                difference = int64(state[group[element, site]]) - int64(state[site])
                if difference != 0:
                    break
            if difference < 0:
                break
        marks[rank] = difference >= 0


@_kernel("u1[:, ::1], i8[::1], u1[:, ::1], u1[::1], u4[::1], u1[::1]")
def fill_orbits(
    start: int,
    stop: int,
    ranking: Ranking,
    group: np.ndarray,
    ranks: np.ndarray,
    states: np.ndarray,
    stabilizer_sizes: np.ndarray,
    row_of_rank: np.ndarray,
    element_of_rank: np.ndarray,
) -> None:
    """Write out each row's state, and point the rank of each of its images back at the row.

    A state's stabilizer is the set of the symmetries that leave it unchanged.
    """
    state = scratch(group.shape[1], np.uint8)
    image = scratch(group.shape[1], np.uint8)
    for row in range(start, stop):
        follows_last_state = row != start and ranks[row] == ranks[row - 1] + 1
        if not follows_last_state or not _advance(ranking, state):
            _unrank(ranking, ranks[row], state)
        stabilizer_size = 0
        # The identity comes last, so that it is the element on record for the state itself.
        for element in range(len(group) - 1, -1, -1):
            for site in range(len(state)):
                image[site] = state[group[uint64(element), site]]
            rank = rank_of(ranking, image)
            stabilizer_size += rank == ranks[row]
            row_of_rank[rank] = row
            element_of_rank[rank] = element
        for site in range(len(state)):
            states[row, site] = state[site]
        stabilizer_sizes[row] = stabilizer_size


@_helper
def _list_hops(
    ranking: Ranking, state: np.ndarray, shell: tuple, hops: np.ndarray, allowed: np.ndarray
) -> int:
    """List the hops that stay within the cut in `allowed`, and return their number.

    A row of `hops` holds the site that a boson leaves, the site that it enters, the class of the
    hop, and the lowest digit of the site that it leaves.
    """
    room = ranking.rooms[shell]
    count = uint64(0)
    for hop in range(len(hops)):
        source_digit = int64(state[hops[hop, 0]])
        target_digit = int64(state[hops[hop, 1]])
        digits_exist = (source_digit > hops[hop, 3]) & (target_digit < len(ranking.ups) - 1)
        # A hop raises the shell by n_target − n_source + 1.
        stays_within_cut = target_digit - source_digit < room
        # The next hop overwrites a forbidden one. This avoids a branch, which would be slow.
        allowed[count] = hop
        count += uint64(digits_exist & stays_within_cut)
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
    """Set counts[row] to the number of the row's hops that stay within the cut."""
    state = scratch(states.shape[1], np.uint8)
    allowed = scratch(len(hops) + 1, np.uint64)
    for row in range(start, stop):
        shell = load_state(ranking, states, row, state)
        counts[row] = _list_hops(ranking, state, shell, hops, allowed)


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
    """Fill in the columns, codes and elements of a `SparseHamiltonian`.

    A hop's code combines its class with the digits of its source and its target.
    In each row the hops that land on a stored state, with no permutation, come first.
    """
    digits = len(ranking.ups)
    state = scratch(states.shape[1], np.uint8)
    allowed = scratch(len(hops) + 1, np.uint64)
    ranks = scratch(len(hops), np.uint64)
    for row in range(start, stop):
        shell = load_state(ranking, states, row, state)
        count = _list_hops(ranking, state, shell, hops, allowed)
        # The first loop finds the rank after each hop, and requests what the second will look up.
        for index in range(count):
            source = hops[allowed[index], 0]
            target = hops[allowed[index], 1]
            state[source] -= 1
            state[target] += 1
            ranks[index] = rank_of(ranking, state)
            state[source] += 1
            state[target] -= 1
            prefetch(row_of_rank, ranks[index])
            prefetch(element_of_rank, ranks[index])
        # Hops with a permutation fill the row from its back, and the others from its front.
        front = int64(offsets[row])
        back = int64(offsets[row + 1])
        for index in range(count):
            hop = allowed[index]
            element = element_of_rank[ranks[index]]
            back -= element > 0
            entry = uint64(back if element else front)
            front += element == 0
            source_digit = state[hops[hop, 0]]
            target_digit = state[hops[hop, 1]]
            hop_class = hops[hop, 2]
            codes[entry] = (hop_class * digits + source_digit) * digits + target_digit
            columns[entry] = row_of_rank[ranks[index]]
            elements[entry] = element


@kernel("void(i8, i8, u1[:, ::1], f8[:, ::1], f8[:, ::1], f8[::1])", uses=(), **_OPTIONS)
def fill_diagonal(
    start: int,
    stop: int,
    states: np.ndarray,
    site_energies: np.ndarray,
    potential: np.ndarray,
    diagonal: np.ndarray,
) -> None:
    """Sum site_energies[site, digit] and potential[site, digit] over the sites of each row."""
    for row in range(start, stop):
        energy = 0.0
        # The sites' own energies come first, since as whole numbers they add without rounding.
        for site in range(states.shape[1]):
            energy += site_energies[site, states[row, site]]
        for site in range(states.shape[1]):
            energy += potential[site, states[row, site]]
        diagonal[row] = energy


@_kernel("u1[:, ::1], i8, f8[:, ::1], u4[::1], f8[::1], f8[:, ::1]")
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
    """Set block[row − start, i] to ⟨row| b†ᵢ |ψ₀⟩ if extra is 1, or ⟨row| bᵢ |ψ₀⟩ if it is −1."""
    ups = ground_ranking.ups
    highest_up = ground_ranking.shells[-1, 0]
    state = scratch(states.shape[1], np.uint8)
    for row in range(start, stop):
        up, _ = load_state(ground_ranking, states, row, state)
        for site in range(len(state)):
            block[row - start, site] = 0.0
            digit = int64(state[site])
            ground_digit = digit - extra
            if not 0 <= ground_digit < len(ups):
                continue
            ground_up = up + int64(ups[ground_digit]) - int64(ups[digit])
            # The factor is zero if the ground state would need a negative occupation.
            bosonic_factor = root_occupations[site, max(digit, ground_digit)]
            if ground_up <= highest_up and bosonic_factor > 0:
                state[site] = ground_digit
                ground_row = ground_row_of_rank[rank_of(ground_ranking, state)]
                block[row - start, site] = bosonic_factor * ground_state[ground_row]
                state[site] = digit
