"""The diagrams of the hopping expansion, and how often each fits on a lattice.

A diagram is a connected multiset of directed hops that moves at most one particle, from a root
site to an end site. By Euler's theorem these are exactly the multisets that one walk from the
root can trace, so they are found by walking.

A walk's *pattern* numbers its sites in the order of their first visit (the root is 0) and packs
the sites after the root into an integer, the first step highest. A diagram is named by the least
pattern that traces it.
"""

import numpy as np

from bosevca.support.compilation import kernel

# Four bits a step fit 15 steps, and the 16 sites that they can visit, into an int64.
_BITS = 4
_MOST_SITES = 1 << _BITS


@kernel("UniTuple(int64[::1], 2)(int64[:, ::1], int64)")
def count_patterns(neighbours: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """The patterns of all walks of 1 to `order` steps from site 0, and how many walks have each."""
    counts = {0: 0}
    label = np.full(len(neighbours), -1)
    label[0] = 0
    site = np.zeros(order + 1, np.int64)
    tried = np.zeros(order + 1, np.int64)
    pattern = np.zeros(order + 1, np.int64)
    visited = np.ones(order + 1, np.int64)
    depth = 0
    while depth >= 0:
        if depth == order or tried[depth] == neighbours.shape[1]:
            if depth > 0 and visited[depth] > visited[depth - 1]:
                label[site[depth]] = -1
            depth -= 1
            continue
        target = neighbours[site[depth], tried[depth]]
        tried[depth] += 1
        depth += 1
        site[depth], tried[depth], visited[depth] = target, 0, visited[depth - 1]
        if label[target] < 0:
            label[target] = visited[depth]
            visited[depth] += 1
        pattern[depth] = pattern[depth - 1] << _BITS | label[target]
        counts[pattern[depth]] = counts.get(pattern[depth], 0) + 1
    del counts[0]

    patterns = np.empty(len(counts), np.int64)
    walks = np.empty(len(counts), np.int64)
    for index, key in enumerate(counts):
        patterns[index], walks[index] = key, counts[key]
    return patterns, walks


@kernel("int64[::1](int64)")
def unpack(pattern: int) -> np.ndarray:
    """The sites of a pattern, from the root to the end."""
    # The first step always leads to site 1, so no leading zero is lost.
    steps = 0
    while pattern >> (_BITS * steps):
        steps += 1
    walk = np.empty(steps + 1, np.int64)
    for step in range(steps + 1):
        walk[step] = (pattern >> (_BITS * (steps - step))) % _MOST_SITES
    return walk


@kernel("int64(int64)")
def symmetry_factor(pattern: int) -> int:
    """How many walks with this pattern trace its diagram; 0 if a lesser pattern traces it too."""
    walk = unpack(pattern)
    steps = len(walk) - 1
    unused = np.zeros((_MOST_SITES, _MOST_SITES), np.int64)
    for step in range(steps):
        unused[walk[step], walk[step + 1]] += 1

    label = np.full(_MOST_SITES, -1)
    label[0] = 0
    site = np.zeros(steps + 1, np.int64)
    tried = np.zeros(steps + 1, np.int64)
    rival = np.zeros(steps + 1, np.int64)
    visited = np.ones(steps + 1, np.int64)
    symmetries = depth = 0
    while depth >= 0:
        if depth == steps:
            if rival[depth] < pattern:
                return 0
            symmetries += 1
        if depth == steps or tried[depth] == _MOST_SITES:
            if depth > 0:
                unused[site[depth - 1], site[depth]] += 1
                if visited[depth] > visited[depth - 1]:
                    label[site[depth]] = -1
            depth -= 1
            continue
        target = tried[depth]
        tried[depth] += 1
        is_new = label[target] < 0
        name = visited[depth] if is_new else label[target]
        extended = rival[depth] << _BITS | name
        if unused[site[depth], target] and extended <= pattern >> (_BITS * (steps - depth - 1)):
            unused[site[depth], target] -= 1
            label[target] = name
            depth += 1
            site[depth], tried[depth], rival[depth] = target, 0, extended
            visited[depth] = visited[depth - 1] + is_new
    return symmetries
