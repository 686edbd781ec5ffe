"""The weight of one diagram, by Bloch's degenerate perturbation theory.

Give every directed hop an amplitude of its own. A diagram's weight is the coefficient of the
product of its hops' amplitudes in the effective Hamiltonian h of the model space: the Mott state,
or the states with one extra particle or hole (the *defect*) on it. With the wave operator Ω,

    h = P V Ω,    (E₀ − H₀) Ω = V Ω − Ω h.

A *part* is a selection of the diagram's hops. It takes a model state to the same Fock state in
whatever order its hops are made. So each coefficient of Ω is one number, and the recursion runs
over parts and not over their orderings.

Once the ground-state energy is subtracted, h is additive over disconnected clusters, since the
defect carries a conserved charge. Disconnected diagrams therefore have no weight.

Fock states are left unnormalised, b†|m⟩ = |m+1⟩ and b|m⟩ = m|m−1⟩, which avoids square roots and
rescales all model states alike.
"""

import numpy as np

from bosevca.model.site import Site
from bosevca.support.compilation import kernel


@kernel("UniTuple(int64[::1], 4)(int64[::1], boolean)")
def _distinct_hops(walk: np.ndarray, probe: bool) -> tuple[np.ndarray, ...]:
    """Return the source, target and number of repeats of each distinct hop, and the strides.

    A part is numbered by Σ stride[hop] × (how often it holds that hop). The last stride is the
    number of parts.
    """
    source = np.zeros(len(walk), np.int64)
    target = np.zeros(len(walk), np.int64)
    repeats = np.zeros(len(walk), np.int64)
    hops = 0
    for step in range(len(walk) - 1):
        # We look for this step among the hops so far. If it is new, it takes the next place.
        hop = 0
        while hop < hops and (source[hop] != walk[step] or target[hop] != walk[step + 1]):
            hop += 1
        source[hop] = walk[step]
        target[hop] = walk[step + 1]
        repeats[hop] += 1
        hops = max(hops, hop + 1)
    if probe:
        source[hops] = walk[-1]
        target[hops] = walk[0]
        repeats[hops] = 1
        hops += 1
    stride = np.ones(hops + 1, np.int64)
    for hop in range(hops):
        stride[hop + 1] = stride[hop] * (repeats[hop] + 1)
    return source[:hops], target[:hops], repeats[:hops], stride


def energy_steps(site: Site, filling: int, charge: int, order: int) -> np.ndarray:
    """Return the energy of adding one more charge to a site that has d charges, for a range of d.

    The middle entry is that of d = 0. A charge is a hole if `charge` is negative, and otherwise a
    particle.
    """
    max_charges = order + 1  # Each hop may bring one, and so may the probe.
    charges = np.arange(-max_charges, max_charges + 2.0)
    occupations = filling - charges if charge < 0 else filling + charges
    return np.diff(site.energy(occupations))


@kernel("float64(int64[::1], int64, int64, boolean, float64[::1])")
def diagram_weight(
    walk: np.ndarray, filling: int, charge: int, probe: bool, steps: np.ndarray
) -> float:
    """Return the weight of the hops along `walk`, for a defect that starts on site 0.

    `charge` is +1 for a particle, −1 for a hole (then the walk is the hole's) and 0 for the Mott
    state. `probe` closes the walk by one more hop, which is distinct from all the others.
    `steps` comes from `energy_steps`.
    """
    source, target, repeats, stride = _distinct_hops(walk, probe)
    hops = len(source)
    parts = stride[-1]
    sites = 1
    for site in walk:
        sites = max(sites, site + 1)
    defects = abs(charge)

    # First we tabulate the parts. Each follows from a smaller part with one hop fewer.
    # `flow` is the charge that a part brings to each site, and `energy` is what that costs.
    flow = np.zeros((parts, sites), np.int8)
    energy = np.zeros(parts)
    # `shell` is half the sum of the squared charges. It tells the model states from the rest.
    shell = np.zeros(parts, np.int64)
    # `bits` has a bit for each repeat of each hop, so "is contained in" is a test on bits.
    bits = np.zeros(parts, np.int64)
    first_bit = np.ones(hops, np.int64)
    for hop in range(1, hops):
        first_bit[hop] = first_bit[hop - 1] << repeats[hop - 1]
    middle = len(steps) // 2
    for hop in range(hops):
        for part in range(stride[hop], stride[hop + 1]):
            smaller = part - stride[hop]
            for site in range(sites):
                flow[part, site] = flow[smaller, site]
            flow[part, source[hop]] -= 1
            flow[part, target[hop]] += 1
            on_target = flow[smaller, target[hop]]
            left_on_source = flow[part, source[hop]]
            shell[part] = shell[smaller] + on_target - left_on_source
            hop_energy = steps[middle + on_target] - steps[middle + left_on_source]
            energy[part] = energy[smaller] + hop_energy
            earlier_repeats = smaller // stride[hop]
            bits[part] = bits[smaller] | (first_bit[hop] << earlier_repeats)

    # Next we mark the coefficients of Ω that are needed. With the defect starting on another site,
    # they are needed only for the hops that are left once the defect has got there.
    # `moved_to` is where a part takes a single charge, or −1 if it does something else.
    moved_to = np.full(parts, -1)
    # `needed_starts` has a bit for each starting site from which a part is needed.
    needed_starts = np.zeros(parts, np.int64)
    for part in range(parts):
        if shell[part] == 1:
            for site in range(sites):
                if flow[part, site] == 1:
                    moved_to[part] = site
        ends_in_model_space = shell[part] + defects * flow[part, 0] == 0
        if ends_in_model_space:
            remaining_part = parts - 1 - part
            defect_site = max(moved_to[part], 0)
            needed_starts[remaining_part] = 1 << defect_site
    # A part that is needed also needs all the parts that it contains.
    for part in range(parts - 1, 0, -1):
        for hop in range(hops):
            if bits[part] & first_bit[hop]:
                needed_starts[part - stride[hop]] |= needed_starts[part]

    # Last comes the recursion itself, from small parts to large ones.
    starts = sites if defects else 1
    wave_operator = np.zeros((starts, parts))
    for start in range(starts):
        wave_operator[start, 0] = 1.0
    # These three list the terms of h that are known so far, for each starting site.
    term_count = np.zeros(starts, np.int64)
    term_part = np.empty((starts, parts), np.int64)
    term_value = np.empty((starts, parts))
    # When a hole hops, a boson goes the other way.
    loses_boson = target if charge < 0 else source
    bosons_per_charge = -1 if charge < 0 else 1
    for part in range(1, parts):
        for start in range(starts):
            if not (needed_starts[part] >> start) & 1:
                continue
            # This is −V Ω, summed over the hop that comes last.
            total = 0.0
            for hop in range(hops):
                if bits[part] & first_bit[hop]:
                    smaller = part - stride[hop]
                    site = loses_boson[hop]
                    at_first = filling + charge * (site == start)
                    bosons = at_first + bosons_per_charge * flow[smaller, site]
                    total += bosons * wave_operator[start, smaller]
            ends_in_model_space = shell[part] + defects * flow[part, start] == 0
            if ends_in_model_space:
                # The part is a term of h = P V Ω.
                term_part[start, term_count[start]] = part
                term_value[start, term_count[start]] = -total
                term_count[start] += 1
                continue
            # We add Ω h, summed over the terms of h that this part contains.
            for term in range(term_count[start]):
                earlier = term_part[start, term]
                is_contained = (bits[earlier] & ~bits[part]) == 0
                if is_contained:
                    end = start if moved_to[earlier] < 0 else moved_to[earlier]
                    total += wave_operator[end, part - earlier] * term_value[start, term]
            # A state with a negative occupation has no amplitude, and its energy may be anything.
            if total != 0:
                defect_energy = steps[middle + flow[part, start]] - steps[middle]
                wave_operator[start, part] = total / (energy[part] + defects * defect_energy)
    # The last term from site 0 is that of the whole diagram.
    return term_value[0, term_count[0] - 1]
