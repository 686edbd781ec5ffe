"""How a chain's world lines and sums lie in memory, which the kernel and Python must agree on.

Imaginary time is cut into slices, and one slice of one site is called a cell. Times within a slice
are whole numbers of ticks, so the two ends of a hop agree exactly.

An event is a change of a site's occupation: one end of a hop, or the worm's tail. It is stored as
one word of 32 bits. The upper 28 hold its tick, and the lower 4 its tag:

    end of a hop:   1 + the number of the hop to its other end, plus RAISES if it adds a boson
    tail:           TAIL

A cell keeps its events in no order, in vectors of LANES words. The first vectors of all cells form
the first plane, and further planes are added as the fullest cell needs them.
"""

from typing import NamedTuple

import numpy as np

LANES = 8  # This many words fill a vector register of 256 bits.
TAG_BITS = 4
TAG_MASK = (1 << TAG_BITS) - 1
WORD_MASK = (1 << 32) - 1
RAISES = 8  # This is the highest bit of the tag.
TAIL = 7  # A site has at most six hops, so no hop has this tag.
NO_EVENT = 0  # This word marks an empty place.
TICKS = 2**28 - 1  # A slice is this long, and events lie strictly inside it.

# A displacement in unit cells is packed into one integer, so that a single addition moves it.
# Three axes of 21 bits fit into 64.
AXES = 3
AXIS_BITS = 21

# The scalars are summed apart in this many parts of a bin, to find their autocorrelation. More
# parts would resolve shorter times, and take more memory.
PARTS = 16

# These are the columns of `Lines.cells`.
OCCUPATION = 0  # The bosons at the cell's start.
OVERFLOW = 1  # The number of its events that lie beyond the first plane.
OUTSIDE = -1  # This is the occupation of the one extra site that lies past every open edge.

# These are the entries of `Lines.state`. The first ones say where the worm is.
HEAD_SITE = 0
HEAD_SLICE = 1
HEAD_TICK = 2
HEAD_BOSONS_BEFORE = 3
HEAD_BACKWARD = 4
IS_OPEN = 5
TAIL_SITE = 6
TAIL_SLICE = 7
TAIL_TICK = 8
TAIL_PATH = 9  # The value of PATH when the worm was opened.
# The next ones are running totals, which are counted from the chain's first state.
PATH = 10  # The packed displacement of all heads so far. In a closed state it is the winding.
PARTICLES = 11
HOPS = 12
ODD = 13  # ∫ dτ of the number of sites with an odd occupation, in ticks.
# The rest is bookkeeping. The counts start anew in each bin.
STEPS = 14
VISITS = 15  # A visit is a step at which the worm is closed. Each is one measurement.
VISITS_UNTIL_PICTURE = 16
PICTURES = 17
PLANES = 18  # The most planes that any cell has needed since the chain began.
ENDS = 19  # How often the head has passed the tail's time on another site.
THINNING = 20  # One in 2**THINNING of those passes is listed.
VISITED_PARTICLES = 21  # PARTICLES, summed over the visits.
STATE_SIZE = 22

# These are the entries of `Lines.reals`.
FLIGHT = 0  # What is left of ∫ rate dτ until the head stops.
SITE_ENERGY = 1  # ∫ dτ of the on-site energy, in ticks, counted from the chain's first state.
REALS_SIZE = 2

# These quantities are summed over the visits, on the last axis of `Tallies.scalars`.
MOMENTS = ("one", "particles", "particles_squared", "hops", "site_energy", "odd", "twist")
ONE = MOMENTS.index("one")  # Its plain sum is the number of visits.
# Each is summed with four multipliers, on the axis before that.
PLAIN = 0
BY_PARTICLES = 1
BY_ACTION = 2
BY_ITSELF = 3
MULTIPLIERS = 4

# These are the columns of `Tallies.sites`, which count in ticks. The first two are also the rows of
# a finished bin's `sites`.
SITE_BOSONS = 0  # ∫ n dτ.
SITE_ODD = 1  # ∫ (n mod 2) dτ.
BOSON_CHANGES = 2  # Each change of SITE_BOSONS in this bin, times the visits before it.
ODD_CHANGES = 3  # The same for SITE_ODD.
SITE_COLUMNS = 4

# These are the columns of `Tallies.ends`.
END_HEAD = 0
END_TAIL = 1
END_PARTICLES = 2
END_COLUMNS = 3


class Weights(NamedTuple):
    """An ensemble in the form that the kernel needs. Tables with two indices are flattened."""

    neighbours: np.ndarray  # The site that a hop leads to, by site and hop.
    hoppings: np.ndarray  # The hopping t of each hop.
    axis_shares: np.ndarray  # The share of each axis in the total hopping.
    displacements: np.ndarray  # The packed displacement of a hop, by sublattice and hop.
    mu: np.ndarray  # The chemical potential of each site.
    addition_energies: np.ndarray  # The energy that it takes to add a boson to n, by n.
    twist: np.ndarray  # The quadratic form of the winding that gives the superfluid density.
    spans: np.ndarray  # The number of separations between sites, along each of three axes.
    sublattices: int
    highest_occupation: int
    slices: int
    tick_length: float  # The imaginary time that one tick lasts.
    closed_weight: float  # The weight of a closed state, against that of an open worm.
    lowest_rate: float  # The head stops at least at this rate, in either direction.
    rate_per_boson: float  # The two directions' rates add up to at least this times n + 1.


class Lines(NamedTuple):
    """A configuration of the world lines, with the worm where it has paused."""

    events: np.ndarray  # The words, flattened from [plane, cell, lane].
    cells: np.ndarray  # By [cell, column]. The cells are numbered by slice, and then by site.
    state: np.ndarray  # The whole numbers that are listed above.
    random: np.ndarray  # The state of the generator of random numbers.
    reals: np.ndarray  # The real numbers that are listed above.


class Tallies(NamedTuple):
    """The sums of the bin that is being filled. An array that is not wanted has no rows."""

    scalars: np.ndarray  # By [part, multiplier, moment].
    sites: np.ndarray  # By [site, column].
    passes: np.ndarray  # How often the head has passed the tail's time, by their separation.
    ends: np.ndarray  # An even share of those passes, by [pass, column].
    pictures: np.ndarray  # The occupations at one time, by [picture, site].
    # The last two are used to reweight a run to a given density. In the first, the columns
    # SITE_BOSONS and SITE_ODD hold each change times the VISITED_PARTICLES before it.
    sites_times_particles: np.ndarray
    passes_times_particles: np.ndarray
