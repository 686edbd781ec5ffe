"""The weight of one diagram, by Bloch's degenerate perturbation theory.

Give every directed hop an amplitude of its own. A diagram's weight is the coefficient of the
product of its hops' amplitudes in the effective Hamiltonian h of the model space: the Mott state,
or the states with one extra particle or hole (the *defect*) on it. With the wave operator Ω,

    h = P V Ω,    (E₀ − H₀) Ω = V Ω − Ω h.

A *part* (a sub-multiset) of the hops takes a model state to one Fock state, whatever their order,
so each coefficient of Ω is one number and the recursion runs over parts, not permutations.
Bloch's h, less the ground-state energy, is additive over disconnected clusters, since the defect
carries a conserved charge. Disconnected diagrams therefore have no weight.

Fock states are left unnormalised, b†|m⟩ = |m+1⟩ and b|m⟩ = m|m−1⟩, which avoids square roots and
rescales all model states alike.
"""

import numpy as np

from bosevca.model.site import Site
from bosevca.support.compilation import kernel


@kernel("UniTuple(int64[::1], 4)(int64[::1], boolean)")
def _distinct_hops(walk: np.ndarray, probe: bool) -> tuple[np.ndarray, ...]:
    """Sources, targets and repeats of the hops, and their strides in the numbering of parts."""
    source = np.zeros(len(walk), np.int64)
    target = np.zeros(len(walk), np.int64)
    repeats = np.zeros(len(walk), np.int64)
    hops = 0
    for step in range(len(walk) - 1):
        hop = 0
        while hop < hops and (source[hop] != walk[step] or target[hop] != walk[step + 1]):
            hop += 1
        source[hop], target[hop] = walk[step], walk[step + 1]
        repeats[hop] += 1
        hops = max(hops, hop + 1)
    if probe:
        source[hops], target[hops], repeats[hops] = walk[-1], walk[0], 1
        hops += 1
    stride = np.ones(hops + 1, np.int64)
    for hop in range(hops):
        stride[hop + 1] = stride[hop] * (repeats[hop] + 1)
    return source[:hops], target[:hops], repeats[:hops], stride


def energy_steps(site: Site, filling: int, charge: int, order: int) -> np.ndarray:
    """What one more charge costs on a site that has d already, with d = 0 in the middle.

    A charge is a hole in a hole's diagram, and a particle in any other.
    """
    most_charges = order + 1  # Each hop may bring one, and so may the probe.
    charges = np.arange(-most_charges, most_charges + 2.0)
    occupations = filling - charges if charge < 0 else filling + charges
    return np.diff(site.energy(occupations))


@kernel("float64(int64[::1], int64, int64, boolean, float64[::1])")
def diagram_weight(
    walk: np.ndarray, filling: int, charge: int, probe: bool, steps: np.ndarray
) -> float:
    """The weight of the hops along `walk`, for a defect that starts on site 0.

    `charge` is +1 for a particle, −1 for a hole (then the walk is the hole's) and 0 for the Mott
    state. `probe` closes the walk by one more hop, which is distinct from all the others.
    `steps` comes from `energy_steps`.
    """
    source, target, repeats, stride = _distinct_hops(walk, probe)
    hops, parts, sites = len(source), stride[-1], 1
    for site in walk:
        sites = max(sites, site + 1)
    defects = abs(charge)

    # For each part: the charge that it brings to each site, the interaction energy of that, and
    # its repeats in unary, so that "is contained in" is a test on bits. Its shell is half the sum
    # of the squared charges, a whole number that tells the model states from the rest.
    middle = len(steps) // 2
    first_bit = np.ones(hops, np.int64)
    for hop in range(1, hops):
        first_bit[hop] = first_bit[hop - 1] << repeats[hop - 1]
    flow = np.zeros((parts, sites), np.int8)
    shell = np.zeros(parts, np.int64)
    energy = np.zeros(parts)
    bits = np.zeros(parts, np.int64)
    for hop in range(hops):
        for part in range(stride[hop], stride[hop + 1]):
            fewer = part - stride[hop]
            for site in range(sites):
                flow[part, site] = flow[fewer, site]
            flow[part, source[hop]] -= 1
            flow[part, target[hop]] += 1
            on_target = flow[fewer, target[hop]]
            left_on_source = flow[part, source[hop]]
            shell[part] = shell[fewer] + on_target - left_on_source
            hop_energy = steps[middle + on_target] - steps[middle + left_on_source]
            energy[part] = energy[fewer] + hop_energy
            bits[part] = bits[fewer] | first_bit[hop] << (fewer // stride[hop])

    # Ω is needed from another site only for the hops that are left once the defect has got there.
    # `moved_to` holds for the parts that move a single charge, and is −1 for the rest.
    moved_to = np.full(parts, -1)
    needed = np.zeros(parts, np.int64)
    for part in range(parts):
        if shell[part] == 1:
            for site in range(sites):
                if flow[part, site] == 1:
                    moved_to[part] = site
        if shell[part] + defects * flow[part, 0] == 0:
            needed[parts - 1 - part] = 1 << max(moved_to[part], 0)
    for part in range(parts - 1, 0, -1):
        for hop in range(hops):
            if bits[part] & first_bit[hop]:
                needed[part - stride[hop]] |= needed[part]

    starts = sites if defects else 1
    wave = np.zeros((starts, parts))
    for start in range(starts):
        wave[start, 0] = 1.0
    # The terms of h found so far, for each starting site.
    terms = np.zeros(starts, np.int64)
    term_part = np.empty((starts, parts), np.int64)
    term_value = np.empty((starts, parts))
    emptied = target if charge < 0 else source
    sign = -1 if charge < 0 else 1
    for part in range(1, parts):
        for start in range(starts):
            if not needed[part] >> start & 1:
                continue
            total = 0.0
            for hop in range(hops):
                if bits[part] & first_bit[hop]:
                    fewer, site = part - stride[hop], emptied[hop]
                    bosons = filling + sign * flow[fewer, site] + charge * (site == start)
                    total += bosons * wave[start, fewer]
            if shell[part] + defects * flow[part, start] == 0:
                term_part[start, terms[start]] = part
                term_value[start, terms[start]] = -total
                terms[start] += 1
                continue
            for term in range(terms[start]):
                earlier = term_part[start, term]
                if bits[earlier] & ~bits[part] == 0:
                    end = start if moved_to[earlier] < 0 else moved_to[earlier]
                    total += wave[end, part - earlier] * term_value[start, term]
            # A state with a negative occupation has no amplitude, and its energy may be anything.
            if total != 0:
                defect_energy = steps[middle + flow[part, start]] - steps[middle]
                wave[start, part] = total / (energy[part] + defects * defect_energy)
    return term_value[0, terms[0] - 1]
