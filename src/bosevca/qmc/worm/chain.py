"""One Markov chain. It may pause anywhere and be stored, and goes on exactly as it would have."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from bosevca.errors import ProblemTooLarge
from bosevca.geometry.lattice import Lattice
from bosevca.geometry.sample import Sample
from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.worm import layout
from bosevca.qmc.worm.layout import LANES, PARTS, TICKS, Lines, Tallies
from bosevca.qmc.worm.record import MOST_ENDS, TIMES_PARTICLES, Bin, Record, Wanted
from bosevca.support.compilation import compiling
from bosevca.support.machine import free_memory

BINS = 32  # of a chain with a set length. One without joins its bins when it has twice as many.
_STEPS_AT_A_TIME = 1 << 20  # a twentieth of a second, after which Ctrl-C is seen
_LEAST_PART = 64  # steps
# For the correlations. A picture costs about as much as this many steps a site, in its transforms.
_STEPS_A_PICTURE, _PICTURE_VALUES = 8, 1 << 21
_USUAL_PLANES, _LINE_BYTES = 5, 128


@cache
def load_kernel(lattice: Lattice) -> Callable:
    with compiling():
        from bosevca.qmc.worm.updates import compile_for

        return compile_for(lattice.coordination)


def peak_memory(ensemble: Ensemble, wanted: Wanted, chains: int, running: int) -> float:
    """Bytes. Chains that have ended keep their bins, and the analysis copies one chain's."""
    sites = ensemble.sample.sites
    pairs = ensemble.sample.sublattices**2 * math.prod(ensemble.sample.spans)
    sums = 8 * sites + 4 * pairs * wanted.one_body + 16 * (sites + pairs) * wanted.correlations
    lists = 2 * sites * wanted.snapshots + 32 * MOST_ENDS * wanted.ends
    a_bin = (2 * sums if wanted.times_particles else sums) + lists
    lines = (sites + 1) * ensemble.slices * (8 + 4 * LANES * _USUAL_PLANES) + 32 * (sites + pairs)
    lines += 100 * _PICTURE_VALUES * wanted.correlations
    return 200 * sites + running * lines + (chains + 1) * 2 * BINS * (a_bin + 4000)


def require_room(sample: Sample) -> None:
    """Before a model makes its first array."""
    if (needed := 8 * BINS * sample.sites) > (free := free_memory()):
        raise ProblemTooLarge(
            f"{sample.sites:,} sites need over {needed / 1e9:.3g} GB of memory, and "
            f"{free / 1e9:.3g} GB is free: choose a smaller sample"
        )


def require_memory(ensemble: Ensemble, wanted: Wanted, chains: int, running: int) -> None:
    needed, free = peak_memory(ensemble, wanted, chains, running), free_memory()
    if needed > free or ensemble.sample.sites * ensemble.slices >= 2**31:
        raise ProblemTooLarge(
            f"{chains} chains of {ensemble.sample.sites:,} sites at a temperature of "
            f"{ensemble.temperature:g} need about {needed / 1e9:.3g} GB of memory, and "
            f"{free / 1e9:.3g} GB is free: choose a smaller sample or a higher temperature"
        )


class Chain:
    """With `sweeps` it ends after that many, and else it runs for as long as it is advanced."""

    def __init__(
        self,
        ensemble: Ensemble,
        wanted: Wanted,
        seed: np.random.SeedSequence,
        sweeps: float | None = None,
    ) -> None:
        self._ensemble, self._wanted, self._has_an_end = ensemble, wanted, sweeps is not None
        sample, first = ensemble.sample, ensemble.first_occupations
        # Closing a bin takes a few operations on every site, so a bin must be longer than that.
        part = sweeps * ensemble.steps_a_sweep / (BINS * PARTS) if sweeps else sample.sites / 2
        self.record = Record(PARTS * max(math.ceil(part), 1 if sweeps else _LEAST_PART))
        cells = np.zeros((ensemble.slices, sample.sites + 1, 2), np.int32)
        cells[..., 0] = np.r_[first, -1]
        state = np.zeros(layout.STATE_SIZE, np.int64)
        state[layout.PLANES] = 1
        generator = np.random.SFC64(seed)
        reals = np.zeros(2)
        reals[layout.FLIGHT] = np.random.Generator(generator).standard_exponential()
        events = np.zeros(2 * LANES * cells[..., 0].size, np.uint32)
        random = generator.state["state"]["state"].copy()
        arrays: list[np.ndarray] = [events, cells.reshape(-1, 2), state, random, reals]
        self._lines = Lines(*map(_apart, arrays))
        self._sites = _apart(np.zeros((sample.sites, 4)))
        self._sites[:, :2] = np.transpose([first, first % 2]) * float(ensemble.slices * TICKS)
        self._open_bin()

    @property
    def has_ended(self) -> bool:
        return self._has_an_end and len(self.record.bins) == BINS

    @property
    def share_done(self) -> float:
        bins = len(self.record.bins) + self._lines.state[layout.STEPS] / self.record.bin_steps
        return bins / BINS if self._has_an_end else 0.0

    def advance(self) -> None:
        """By a fraction of a second, or to the end of a bin."""
        lines, length = self._lines, self.record.bin_steps
        until = min(lines.state[layout.STEPS] + _STEPS_AT_A_TIME, length)
        kernel = load_kernel(self._ensemble.sample.lattice)
        kernel(self._ensemble.weights, lines, self._tallies, until, length // PARTS, self._stride)
        plane = LANES * len(lines.cells)
        if lines.state[layout.PLANES] * plane == len(lines.events):
            self._lines = lines._replace(events=_apart(lines.events, more=plane))
        if lines.state[layout.STEPS] == length:
            self.record.bins.append(self._closed_bin())
            if len(self.record.bins) == 2 * BINS:
                self.record = self.record.coarser()
            self._open_bin()

    def _open_bin(self) -> None:
        sample, wanted, bins = self._ensemble.sample, self._wanted, self.record.bins
        pictures = wanted.snapshots
        if wanted.correlations:
            affordable = self.record.bin_steps // (_STEPS_A_PICTURE * math.prod(sample.spans))
            pictures = max(pictures, min(affordable, _PICTURE_VALUES // sample.sites), 1)
        visits = np.mean([x["scalars"][:, layout.PLAIN, 0].sum() for x in bins[-8:]] or [np.inf])
        self._stride = max(int(min(visits, self.record.bin_steps) / max(pictures, 1)), 1)
        self._lines.state[[layout.STEPS, layout.VISITS, layout.PICTURES]] = self._sites[:, 2:] = 0
        self._lines.state[[layout.ENDS, layout.THINNING, layout.VISITED_PARTICLES]] = 0
        separations = sample.sublattices**2 * math.prod(sample.spans) if wanted.one_body else 0
        self._tallies = Tallies(
            scalars=np.zeros((PARTS, layout.MULTIPLIERS, len(layout.MOMENTS))),
            sites=self._sites,
            passes=np.zeros(separations),
            ends=np.zeros((MOST_ENDS if wanted.ends else 0, 3), np.int32),
            # There is room for a bin that has more visits than those before it.
            pictures=np.zeros((2 * pictures + 2 if pictures else 0, sample.sites), np.int16),
            sites_times_particles=np.zeros((sample.sites if wanted.times_particles else 0, 2)),
            passes_times_particles=np.zeros(separations if wanted.times_particles else 0),
        )
        state = self._lines.state
        state[layout.UNTIL_PICTURE] = min(state[layout.UNTIL_PICTURE], self._stride)

    def _closed_bin(self) -> Bin:
        state = self._lines.state
        tallies = self._tallies
        wanted = self._wanted
        pictures = tallies.pictures[: state[layout.PICTURES]]
        closed = {"scalars": tallies.scalars}
        closed |= self._array_sums(
            state[layout.VISITS],
            self._sites[:, 2:],
            tallies.passes,
            pictures,
            np.ones(len(pictures)),
        )
        if wanted.times_particles:
            times_particles = self._array_sums(
                state[layout.VISITED_PARTICLES],
                tallies.sites_times_particles,
                tallies.passes_times_particles,
                pictures,
                self._ensemble.added_particles(pictures),
            )
            closed |= {name + TIMES_PARTICLES: sums for name, sums in times_particles.items()}
        if wanted.ends:
            stride = 1 << int(state[layout.THINNING])
            kept = tallies.ends[: math.ceil(state[layout.ENDS] / stride)]
            closed["ends"] = np.pad(kept, ((0, 0), (0, 1)), constant_values=stride)
        if wanted.snapshots:
            closed["snapshots"] = pictures[_evenly(len(pictures), wanted.snapshots)]
        return closed

    def _array_sums(
        self,
        visits: int,
        site_changes: np.ndarray,
        passes: np.ndarray,
        pictures: np.ndarray,
        picture_weights: np.ndarray,
    ) -> Bin:
        """The bin's sums for each site and each separation, from tallies that share one weight."""
        # Had the sites been as they are now at every visit, there would be no changes to take out.
        in_ticks = self._sites[:, :2] * visits - site_changes
        sums = {"sites": (in_ticks.T / (self._ensemble.slices * TICKS)).astype(np.float32)}
        if self._wanted.one_body:
            sums["passes"] = passes.astype(np.float32)
        if self._wanted.correlations:
            # Each picture stands for the visits between two. Sites count from their first value.
            weights = self._stride * picture_weights.astype(float)
            first = self._ensemble.first_occupations
            fields = pictures - first, pictures % 2 - first % 2
            pair_sums = self._ensemble.sample.pair_sums
            sums["pictures"] = weights.sum(keepdims=True)
            sums["picture_sums"] = np.array([weights @ field for field in fields])
            sums["picture_pairs"] = np.array([pair_sums(field, weights) for field in fields])
        return sums

    def stored(self) -> dict[str, np.ndarray]:
        """All that has changed since the chain was made, but for its record."""
        own = self._lines._asdict() | self._tallies._asdict()
        return own | {"stride": np.array(self._stride)}

    def restore(self, stored: dict[str, np.ndarray], record: Record) -> None:
        self._lines = Lines(*(_apart(stored[name]) for name in Lines._fields))
        self._tallies = Tallies(*(_apart(stored[name]) for name in Tallies._fields))
        self._sites, self._stride, self.record = self._tallies.sites, int(stored["stride"]), record


def _apart(array: np.ndarray, more: int = 0) -> np.ndarray:
    """A copy with cache lines of its own, so that no vector straddles two and no thread shares one.

    A flat array may get `more` zeros at its end.
    """
    size = array.nbytes + more * array.itemsize
    memory = np.zeros(size + 2 * _LINE_BYTES, np.uint8)
    start = -memory.ctypes.data % _LINE_BYTES
    copy = memory[start : start + size].view(array.dtype)
    copy[: array.size] = array.ravel()
    return copy if more else copy.reshape(array.shape)


def _evenly(available: int, wanted: int) -> np.ndarray:
    """The places of at most so many entries, spread over all."""
    count = min(available, wanted)
    return ((np.arange(count) + 0.5) * available / max(count, 1)).astype(int)
