"""One Markov chain. It may pause anywhere and be stored, and goes on exactly as it would have."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from bosevca.geometry.lattice import Lattice
from bosevca.geometry.sample import Sample
from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.worm import layout
from bosevca.qmc.worm.layout import LANES, PARTS, TICKS, Lines, Tallies
from bosevca.qmc.worm.record import MOST_ENDS, TIMES_PARTICLES, Bin, Record, Wanted, visits_in
from bosevca.qmc.worm.weights import steps_per_sweep, time_slices, weights_of
from bosevca.support.compilation import compiling

# A chain of a set length has this many bins. An open-ended chain joins its bins in pairs when it
# has twice as many. More bins would place the end of the warm-up more finely, and take more memory.
BINS = 32
# The pictures of one bin hold at most about this many occupations, which bounds their memory.
MOST_PICTURE_VALUES = 1 << 21
# This many steps take about a twentieth of a second, after which Ctrl-C is seen.
_STEPS_AT_A_TIME = 1 << 20
# In a part with fewer steps, a small sample would spend most of its time on Python's bookkeeping.
_FEWEST_STEPS_PER_PART = 64
# The Fourier transforms of a picture cost about as much as this many steps for each separation.
_PICTURE_COST = 8
# The visits of the next bin are forecast from only this many bins, so the warm-up soon drops out.
_RECENT_BINS = 8
_CACHE_LINE_BYTES = 128  # Some processors have lines this long, and others fetch two of 64.

# These entries of the state count from 0 in each bin.
_BIN_COUNTERS = [
    layout.STEPS,
    layout.VISITS,
    layout.PICTURES,
    layout.ENDS,
    layout.THINNING,
    layout.VISITED_PARTICLES,
]
_SITE_INTEGRALS = slice(layout.SITE_BOSONS, layout.SITE_ODD + 1)
_SITE_CHANGES = slice(layout.BOSON_CHANGES, layout.ODD_CHANGES + 1)


@cache
def load_kernel(lattice: Lattice) -> Callable:
    """The compiled worm for this lattice. The first call loads numba, and may compile."""
    with compiling():
        from bosevca.qmc.worm.updates import compile_for

        return compile_for(lattice)


def separation_count(sample: Sample) -> int:
    """The number of separations between two sites, counted once for each pair of sublattices."""
    return sample.sublattices**2 * math.prod(sample.spans)


class MarkovChain:
    """A worm with its world lines and its `record`.

    With `sweeps` it ends after that many. Otherwise it runs for as long as it is advanced.
    """

    def __init__(
        self,
        ensemble: Ensemble,
        wanted: Wanted,
        seed: np.random.SeedSequence,
        sweeps: float | None = None,
    ) -> None:
        self._ensemble = ensemble
        self._wanted = wanted
        self._seed = seed
        self._sweeps = sweeps
        self._has_set_length = sweeps is not None
        self._lines = _first_lines(ensemble, seed)
        self.record = Record(bin_steps=PARTS * _first_steps_per_part(ensemble, sweeps))
        self._open_bin(_first_site_tallies(ensemble))

    @property
    def has_ended(self) -> bool:
        return self._has_set_length and len(self.record.bins) == BINS

    @property
    def share_done(self) -> float:
        """The share of its steps that a chain of a set length has made. For any other it is 0."""
        if not self._has_set_length:
            return 0.0
        share_of_open_bin = self._lines.state[layout.STEPS] / self.record.bin_steps
        return (len(self.record.bins) + share_of_open_bin) / BINS

    def advance(self) -> None:
        """Run for a fraction of a second, or to the end of the bin."""
        state = self._lines.state
        bin_steps = self.record.bin_steps
        last_step = min(state[layout.STEPS] + _STEPS_AT_A_TIME, bin_steps)
        steps_per_part = bin_steps // PARTS
        kernel = load_kernel(self._ensemble.sample.lattice)
        weights = weights_of(self._ensemble)
        kernel(
            weights, self._lines, self._tallies, last_step, steps_per_part, self._visits_per_picture
        )
        self._keep_a_spare_plane()
        if state[layout.STEPS] == bin_steps:
            self.record.bins.append(self._closed_bin())
            if len(self.record.bins) == 2 * BINS:
                self.record = self.record.coarser()
            self._open_bin(self._tallies.sites)

    def description(self) -> dict:
        """The arguments that made this chain, in a form that can be written as JSON."""
        return self._ensemble.description() | {
            "wanted": repr(self._wanted),
            "seed": [self._seed.entropy, *self._seed.spawn_key],
            "sweeps": self._sweeps,
        }

    def stored(self) -> dict[str, np.ndarray]:
        """All that has changed since the chain was made, except for its record."""
        arrays = self._lines._asdict() | self._tallies._asdict()
        return arrays | {"stride": np.array(self._visits_per_picture)}

    def restore(self, stored: dict[str, np.ndarray], record: Record) -> None:
        """Go on from where another chain with the same arguments was `stored`."""
        self._lines = Lines(**{name: _aligned_copy(stored[name]) for name in Lines._fields})
        self._tallies = Tallies(**{name: _aligned_copy(stored[name]) for name in Tallies._fields})
        self._visits_per_picture = int(stored["stride"])
        self.record = record

    def _keep_a_spare_plane(self) -> None:
        """Add a plane of events if all are in use, since the kernel cannot allocate one."""
        lines = self._lines
        words_per_plane = LANES * len(lines.cells)
        if lines.state[layout.PLANES] * words_per_plane == len(lines.events):
            events = _aligned_zeros(len(lines.events) + words_per_plane, lines.events.dtype)
            events[: len(lines.events)] = lines.events
            self._lines = lines._replace(events=events)

    def _open_bin(self, site_tallies: np.ndarray) -> None:
        """Start new sums. The sites' integrals over time carry over from the last bin."""
        sites = self._ensemble.sample.sites
        wanted = self._wanted
        pictures = self._pictures_per_bin()
        self._visits_per_picture = max(int(self._expected_visits() / max(pictures, 1)), 1)

        state = self._lines.state
        state[_BIN_COUNTERS] = 0
        visits_until_picture = min(state[layout.VISITS_UNTIL_PICTURE], self._visits_per_picture)
        state[layout.VISITS_UNTIL_PICTURE] = visits_until_picture
        site_tallies[:, _SITE_CHANGES] = 0

        separations = separation_count(self._ensemble.sample) if wanted.one_body else 0
        # There is room for a bin that has more visits than those before it.
        room_for_pictures = 2 * pictures + 2 if pictures else 0
        self._tallies = Tallies(
            scalars=np.zeros((PARTS, layout.MULTIPLIERS, len(layout.MOMENTS))),
            sites=site_tallies,
            passes=np.zeros(separations),
            ends=np.zeros((MOST_ENDS if wanted.ends else 0, layout.END_COLUMNS), np.int32),
            pictures=np.zeros((room_for_pictures, sites), np.int16),
            sites_times_particles=np.zeros((sites if wanted.times_particles else 0, 2)),
            passes_times_particles=np.zeros(separations if wanted.times_particles else 0),
        )

    def _pictures_per_bin(self) -> int:
        """Enough for the snapshots. For correlations, as many as about double the run time."""
        if not self._wanted.correlations:
            return self._wanted.snapshots
        sample = self._ensemble.sample
        within_time = self.record.bin_steps // (_PICTURE_COST * math.prod(sample.spans))
        within_memory = MOST_PICTURE_VALUES // sample.sites
        return max(self._wanted.snapshots, min(within_time, within_memory), 1)

    def _expected_visits(self) -> float:
        """A forecast of the next bin's visits. For the first bin it is the most there can be."""
        recent_bins = self.record.bins[-_RECENT_BINS:]
        if not recent_bins:
            return self.record.bin_steps
        return float(np.mean([visits_in(sums) for sums in recent_bins]))

    def _closed_bin(self) -> Bin:
        """The tallies of the full bin, in the form in which a record keeps them."""
        state = self._lines.state
        tallies = self._tallies
        pictures = tallies.pictures[: state[layout.PICTURES]]
        closed = {"scalars": tallies.scalars}
        closed |= self._array_sums(
            total_weight=state[layout.VISITS],
            site_changes=tallies.sites[:, _SITE_CHANGES],
            passes=tallies.passes,
            pictures=pictures,
            picture_weights=np.ones(len(pictures)),
        )
        if self._wanted.times_particles:
            times_particles = self._array_sums(
                total_weight=state[layout.VISITED_PARTICLES],
                site_changes=tallies.sites_times_particles,
                passes=tallies.passes_times_particles,
                pictures=pictures,
                picture_weights=self._ensemble.added_particles(pictures),
            )
            closed |= {name + TIMES_PARTICLES: sums for name, sums in times_particles.items()}
        if self._wanted.ends:
            passes_per_row = 1 << int(state[layout.THINNING])
            listed = tallies.ends[: math.ceil(state[layout.ENDS] / passes_per_row)]
            last_column = np.full(len(listed), passes_per_row, np.int32)
            closed["ends"] = np.column_stack([listed, last_column])
        if self._wanted.snapshots:
            closed["snapshots"] = pictures[_even_indices(len(pictures), self._wanted.snapshots)]
        return closed

    def _array_sums(
        self,
        total_weight: int,
        site_changes: np.ndarray,
        passes: np.ndarray,
        pictures: np.ndarray,
        picture_weights: np.ndarray,
    ) -> Bin:
        """The bin's sums by site and by separation, with one kind of weight for each visit."""
        # We first pretend that every visit saw the sites' present integrals over time. Then we
        # subtract each change from the visits that were made before it happened.
        in_ticks = self._tallies.sites[:, _SITE_INTEGRALS] * total_weight - site_changes
        all_ticks = time_slices(self._ensemble) * TICKS
        sums = {"sites": (in_ticks.T / all_ticks).astype(np.float32)}
        if self._wanted.one_body:
            sums["passes"] = passes.astype(np.float32)
        if self._wanted.correlations:
            # Each picture stands for all the visits since the one before it.
            weights = self._visits_per_picture * picture_weights.astype(float)
            # The density and the parity count from their values in the chain's first state.
            first = self._ensemble.first_occupations
            fields = (pictures - first, pictures % 2 - first % 2)
            sample = self._ensemble.sample
            sums["pictures"] = weights.sum(keepdims=True)
            sums["picture_sums"] = np.array([weights @ field for field in fields])
            sums["picture_pairs"] = np.array([sample.pair_sums(field, weights) for field in fields])
        return sums


def _first_steps_per_part(ensemble: Ensemble, sweeps: float | None) -> int:
    if sweeps:
        return math.ceil(sweeps * steps_per_sweep(ensemble) / (BINS * PARTS))
    # Closing a bin takes a few operations on every site, so a bin must be longer than that.
    return max(math.ceil(ensemble.sample.sites / 2), _FEWEST_STEPS_PER_PART)


def _first_lines(ensemble: Ensemble, seed: np.random.SeedSequence) -> Lines:
    """Straight world lines with the ensemble's first occupations, and no worm."""
    occupations = np.append(ensemble.first_occupations, layout.OUTSIDE)
    cells = np.zeros((time_slices(ensemble) * len(occupations), 2), np.int32)
    cells[:, layout.OCCUPATION] = np.tile(occupations, time_slices(ensemble))
    state = np.zeros(layout.STATE_SIZE, np.int64)
    state[layout.PLANES] = 1
    generator = np.random.SFC64(seed)
    reals = np.zeros(layout.REALS_SIZE)
    reals[layout.FLIGHT] = np.random.Generator(generator).standard_exponential()
    return Lines(
        # One plane is in use, and a second one is spare.
        events=_aligned_zeros(2 * LANES * len(cells), np.dtype(np.uint32)),
        cells=_aligned_copy(cells),
        state=_aligned_copy(state),
        random=_aligned_copy(generator.state["state"]["state"]),
        reals=_aligned_copy(reals),
    )


def _first_site_tallies(ensemble: Ensemble) -> np.ndarray:
    """`Tallies.sites` for straight world lines."""
    all_ticks = float(time_slices(ensemble) * TICKS)
    tallies = np.zeros((ensemble.sample.sites, layout.SITE_COLUMNS))
    tallies[:, layout.SITE_BOSONS] = ensemble.first_occupations * all_ticks
    tallies[:, layout.SITE_ODD] = (ensemble.first_occupations % 2) * all_ticks
    return _aligned_copy(tallies)


def _aligned_zeros(length: int, dtype: np.dtype) -> np.ndarray:
    """Zeros aligned to cache lines, so that no vector spans two lines and no threads share one."""
    size = length * dtype.itemsize
    memory = np.zeros(size + 2 * _CACHE_LINE_BYTES, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE_BYTES
    return memory[start : start + size].view(dtype)


def _aligned_copy(array: np.ndarray) -> np.ndarray:
    copy = _aligned_zeros(array.size, array.dtype).reshape(array.shape)
    copy[...] = array
    return copy


def _even_indices(length: int, wanted: int) -> np.ndarray:
    """At most `wanted` indices that are spread evenly over a list of this length."""
    count = min(length, wanted)
    return ((np.arange(count) + 0.5) * length / max(count, 1)).astype(int)
