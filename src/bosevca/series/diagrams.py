"""The diagrams of the hopping expansion, and how often each fits on a lattice.

A diagram is a connected multiset of directed hops that moves at most one particle, from a root
site to an end site. By Euler's theorem these are exactly the multisets that one walk from the
root can trace, so they are found by walking.

A walk's *pattern* numbers its sites in the order of their first visit (the root is 0) and packs
the sites after the root into an integer, the first step highest. A diagram is named by the
smallest pattern that traces it.
"""

import numpy as np

from bosevca.support.compilation import kernel

# Four bits a step fit 15 steps, and the 16 sites that they can visit, into an int64.
_BITS = 4
_MAX_SITES = 1 << _BITS


@kernel("UniTuple(int64[::1], 2)(int64[:, ::1], int64)")
def count_patterns(neighbours: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the patterns of all walks from site 0, and how many walks have each.

    The walks have 1 to `order` steps. They are tried one after another, in a depth-first search.
    """
    # The empty walk tells numba the types of the dictionary, and is removed below.
    counts = {0: 0}
    # A site's label is its number in the pattern, or −1 while the walk has not visited it.
    label = np.full(len(neighbours), -1)
    label[0] = 0
    # These four describe the walk after each number of steps, which is the depth.
    site = np.zeros(order + 1, np.int64)
    neighbours_tried = np.zeros(order + 1, np.int64)
    pattern = np.zeros(order + 1, np.int64)
    sites_visited = np.ones(order + 1, np.int64)
    depth = 0
    while depth >= 0:
        if depth == order or neighbours_tried[depth] == neighbours.shape[1]:
            # We take the last step back. If it was the first visit to its site, the label goes.
            if depth > 0 and sites_visited[depth] > sites_visited[depth - 1]:
                label[site[depth]] = -1
            depth -= 1
            continue
        target = neighbours[site[depth], neighbours_tried[depth]]
        neighbours_tried[depth] += 1
        depth += 1
        site[depth] = target
        neighbours_tried[depth] = 0
        sites_visited[depth] = sites_visited[depth - 1]
        if label[target] < 0:
            label[target] = sites_visited[depth]
            sites_visited[depth] += 1
        pattern[depth] = (pattern[depth - 1] << _BITS) | label[target]
        counts[pattern[depth]] = counts.get(pattern[depth], 0) + 1
    del counts[0]

    patterns = np.empty(len(counts), np.int64)
    walk_counts = np.empty(len(counts), np.int64)
    for index, key in enumerate(counts):
        patterns[index] = key
        walk_counts[index] = counts[key]
    return patterns, walk_counts


@kernel("int64[::1](int64)")
def unpack(pattern: int) -> np.ndarray:
    """Return the sites of a pattern, from the root to the end."""
    # The first step always leads to site 1, so no leading zero is lost.
    steps = 0
    while pattern >> (_BITS * steps):
        steps += 1
    walk = np.empty(steps + 1, np.int64)
    for step in range(steps + 1):
        walk[step] = (pattern >> (_BITS * (steps - step))) % _MAX_SITES
    return walk


@kernel("int64(int64)")
def symmetry_factor(pattern: int) -> int:
    """Count the walks with this pattern that trace its diagram.

    Returns 0 if a smaller pattern traces the diagram too, so that each diagram counts only once.
    """
    walk = unpack(pattern)
    steps = len(walk) - 1
    unused_hops = np.zeros((_MAX_SITES, _MAX_SITES), np.int64)
    for step in range(steps):
        unused_hops[walk[step], walk[step + 1]] += 1

    # As in `count_patterns`, a depth-first search tries the walks, here over the diagram's hops.
    label = np.full(_MAX_SITES, -1)
    label[0] = 0
    site = np.zeros(steps + 1, np.int64)
    targets_tried = np.zeros(steps + 1, np.int64)
    rival_pattern = np.zeros(steps + 1, np.int64)
    sites_visited = np.ones(steps + 1, np.int64)
    symmetries = 0
    depth = 0
    while depth >= 0:
        if depth == steps:
            if rival_pattern[depth] < pattern:
                return 0
            symmetries += 1
        if depth == steps or targets_tried[depth] == _MAX_SITES:
            if depth > 0:
                unused_hops[site[depth - 1], site[depth]] += 1
                if sites_visited[depth] > sites_visited[depth - 1]:
                    label[site[depth]] = -1
            depth -= 1
            continue
        target = targets_tried[depth]
        targets_tried[depth] += 1
        is_first_visit = label[target] < 0
        target_label = sites_visited[depth] if is_first_visit else label[target]
        extended_pattern = (rival_pattern[depth] << _BITS) | target_label
        # A walk whose start already has a larger pattern than ours need not be followed.
        start_of_pattern = pattern >> (_BITS * (steps - depth - 1))
        if unused_hops[site[depth], target] and extended_pattern <= start_of_pattern:
            unused_hops[site[depth], target] -= 1
            label[target] = target_label
            depth += 1
            site[depth] = target
            targets_tried[depth] = 0
            rival_pattern[depth] = extended_pattern
            sites_visited[depth] = sites_visited[depth - 1] + is_first_visit
    return symmetries
