"""How a chain's world lines and sums lie in memory: what the kernel and Python agree on.

Imaginary time is cut into slices, and a site's slice is a cell. A cell keeps its events in no
order, LANES to a vector, in as many planes as the fullest cell needs. An event is one word,

    tick << 4 | RAISES if it adds a boson | 1 + the hop that leads to its other end,

and an empty place is 0. Times are whole ticks, so the two ends of a hop agree exactly.
"""

from typing import NamedTuple

import numpy as np

LANES, TAG_BITS, RAISES, TAIL = 8, 4, 8, 7
TICKS = 2**28 - 1  # in a slice. Events lie strictly inside it.
AXIS_BITS = 21  # a displacement in cells is one integer, with this many bits for each axis
PARTS = 16  # of a bin, in which the scalars are kept apart to find their autocorrelation

# The places in `Lines.state`, after the five of the head.
(
    IS_OPEN,
    TAIL_SITE,
    TAIL_SLICE,
    TAIL_TICK,
    TAIL_PATH,
    PATH,  # all that heads have moved; in a closed state, the winding
    PARTICLES,  # less those at the start
    HOPS,
    ODD,  # ∫ dτ of the number of odd sites, in ticks, less that at the start
    STEPS,  # in this bin
    VISITS,  # to closed states in this bin; each is one measurement
    UNTIL_PICTURE,
    PICTURES,
    PLANES,  # in use, at most
    ENDS,  # pairs of them that this bin has seen
    THINNING,  # one in 2 to this power of those is kept
    VISITED_PARTICLES,  # PARTICLES, summed over this bin's visits
) = range(5, STATE_SIZE := 22)
# The places in `Lines.reals`.
FLIGHT = 0  # What is left of ∫ rate dτ until the head stops.
SITE_ENERGY = 1  # ∫ dτ of the sites' own energy, in ticks, less that at the start.

# What is summed over the visits. Each is also summed times the particles, the action and itself.
MOMENTS = "one", "particles", "particles_squared", "hops", "site_energy", "odd", "twist"
PLAIN, BY_PARTICLES, BY_ACTION, BY_ITSELF = range(MULTIPLIERS := 4)


class Weights(NamedTuple):
    """The model, as the updates need it."""

    neighbours: np.ndarray  # by site and hop. Past an open edge lies a site with −1 bosons.
    hoppings: np.ndarray  # by hop
    shares: np.ndarray  # of each axis in the hopping
    moves: np.ndarray  # by sublattice and hop, packed
    mu: np.ndarray
    addition_energies: np.ndarray  # by n: the energy that it takes to add a boson to n
    twist: np.ndarray  # the quadratic form of the winding that gives the superfluid density
    spans: np.ndarray  # of the separations, for three axes
    sublattices: int
    highest_occupation: int
    slices: int
    tick: float  # its length in imaginary time
    closing: float  # the weight of a closed state
    least_rate: float  # of stopping, in either direction
    rate_a_boson: float  # of stopping in both together, which is kept up where μ gives none


class Lines(NamedTuple):
    """A configuration, with the worm where it has paused."""

    events: np.ndarray  # [plane, cell × LANES]; cell = slice × (sites + 1) + site
    cells: np.ndarray  # [cell, (occupation at its start, events beyond the first plane)]
    state: np.ndarray
    random: np.ndarray
    reals: np.ndarray


class Tallies(NamedTuple):
    """The sums of one bin."""

    scalars: np.ndarray  # [part, multiplier, moment]
    # [site, (∫ n dτ, ∫ odd dτ, and each change of those times the visits before it)], in ticks
    sites: np.ndarray
    passes: np.ndarray  # of the head through the tail's time, by separation; may be empty
    # [pass, (the head's site, the tail's, PARTICLES)] for a share of them; may be empty
    ends: np.ndarray
    pictures: np.ndarray  # [picture, site]: occupations at one time; may be empty
    # These two are empty unless the run is to be moved to a density. The first has the last two
    # columns of `sites`, with VISITED_PARTICLES in place of the visits.
    sites_times_particles: np.ndarray
    passes_times_particles: np.ndarray
