"""The superfluid's spectra from one cluster, checked against the linked-cluster expansion."""

import math
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from scipy.optimize import brentq

from bosevca.errors import ConvergenceWarning, NotConverged, ProblemTooLarge
from bosevca.geometry.cluster import Cluster
from bosevca.geometry.lattice import Lattice
from bosevca.geometry.tiling import Tiling
from bosevca.linked.ground.amplitude import Amplitude
from bosevca.linked.ground.phases import Phases
from bosevca.linked.ground.state import amplitude_estimate
from bosevca.linked.orders import limits_of, typical_tip
from bosevca.model.gutzwiller import Gutzwiller
from bosevca.model.hamiltonian import Model
from bosevca.model.scope import Scope
from bosevca.support.checks import one_hopping, real_number, truth_value
from bosevca.support.limits import checked_blocks, checked_tolerance
from bosevca.support.machine import serial_blas, usable_threads
from bosevca.support.progress import Progress
from bosevca.vca.clusters import checked_tiling
from bosevca.vca.nambu import NoCondensate, solve_cluster
from bosevca.vca.nambu_spectra import SuperfluidSpectra

SCOPE = Scope("the superfluid's cluster perturbation theory")

# Locating the phase and searching for a shift need only a few digits, and so are done roughly.
_ROUGH_TOLERANCE = 1e-4
# A cluster's amplitude mode is always somewhat too high. We warn only if it exceeds this factor
# times the linked clusters' mode, plus their error. A smaller factor would also warn further from a
# lobe.
_FAR_TOO_HIGH = 1.45
# The mode is checked up to this multiple of the tip's hopping. Beyond it, the error of the linked
# clusters' mode is as large as the mode itself.
_FURTHEST_CHECK = 2
# A cluster that is about to lose its condensate also loses its stiffness. So the shift stops where
# the sound velocity has fallen to this share of the linked clusters'.
_LOWEST_VELOCITY_SHARE = 0.9
# The next two are in units of Zt, with Z the number of neighbours.
# The shift is bracketed in steps of this size. Shorter steps take more solves, and longer ones
# leave a wider bracket, in much of which the cluster has no condensate.
_SHIFT_STEP = 0.08
# The shift is then found to this precision. Each further digit takes more solves.
_SHIFT_PRECISION = 5e-4


def superfluid(
    t: float,
    mu: float,
    cluster: str | Cluster | None = None,
    *,
    lattice: str | Lattice | None = None,
    model: Model | None = None,
    matched: bool = False,
    tolerance: float = 1e-6,
    lanczos_blocks: int | None = None,
    threads: int | None = None,
) -> SuperfluidSpectra:
    """Find the spectra of the superfluid, by cluster perturbation theory in Nambu form.

    The spectra are causal and gapless, but they come from one cluster. For densities, use
    `linked.ground_state`.

    Parameters
    ----------
    t
        The hopping, in units of U.
    mu
        The chemical potential, in units of U.
    cluster
        A name such as "3x3", or a `Cluster`. The default is a small one.
    lattice
        A plain lattice, by name or as a `Lattice`. The default is "square".
    model
        A `Model`, which can be given in place of `lattice`.
    matched
        Near a lobe, a cluster's amplitude mode is far too high. If this is True, the cluster's μ
        is shifted until that mode agrees with the linked clusters'.
    tolerance
        The numerical error allowed in the cluster's energy per site, in units of U.
    lanczos_blocks
        The depth of the Lanczos run. Raise it for sharp spectra.
    threads
        The number of threads. The default is NUMBA_NUM_THREADS or OMP_NUM_THREADS, or else all
        available cores. Results do not depend on it.

    Returns
    -------
    SuperfluidSpectra
        The sound velocity and the amplitude mode, with methods for the spectra.

    Raises
    ------
    ValueError
        If an argument is not valid, if the lattice is a chain, or if the cluster has no
        condensate at this point.
    ProblemTooLarge
        If the cluster does not fit in the memory.
    NotConverged
        If the tolerance cannot be reached.

    Warns
    -----
    ConvergenceWarning
        If the point lies inside the true Mott lobe, or the amplitude mode is far too high.

    Examples
    --------
    >>> round(superfluid(t=0.1, mu=0.4, cluster="2x2").sound_velocity, 3)
    0.407
    >>> round(superfluid(t=0.063, mu=0.37, matched=True).amplitude_gap, 2)
    0.13
    """
    model = SCOPE.checked(lattice, model)
    t = one_hopping(t)
    mu = real_number("mu", mu)
    matched = truth_value("matched", matched)
    tiling = checked_tiling(model, cluster)
    threads = usable_threads(threads)
    problem = _SuperfluidProblem(
        model, tiling, t, mu, checked_tolerance(tolerance), checked_blocks(lanczos_blocks), threads
    )
    with serial_blas(), Progress("superfluid"):
        spectra = _unshifted_spectra(problem)
        order = limits_of(model.lattice).superfluid_order
        phases = Phases(model, order, t, _ROUGH_TOLERANCE, threads=threads)
        lobe = phases.lobe_around(mu)
        if lobe and lobe.holds(mu):
            doubt = (
                f"is inside the true Mott lobe, and only cluster {tiling.cluster.name} is a "
                "superfluid there: use bosevca.linked.mott"
            )
        elif matched:
            spectra, doubt = _match(problem, spectra, phases)
        else:
            mode, mode_error = _rough_mode(model, t, mu, threads)
            doubt = _mode_doubt(spectra, mode, mode_error, advice="pass matched=True")
    if doubt:
        spectra.converged = False
        warnings.warn(f"{problem.point} {doubt}", ConvergenceWarning, stacklevel=2)
    return spectra


@dataclass(frozen=True)
class _SuperfluidProblem:
    """The checked arguments of `superfluid`."""

    model: Model
    tiling: Tiling
    t: float
    mu: float
    tolerance: float
    lanczos_blocks: int | None
    threads: int | None

    @property
    def point(self) -> str:
        """The point in the phase diagram, as messages name it."""
        return f"t = {self.t:g}, mu = {self.mu:g}"

    def spectra(self, shift: float = 0.0) -> SuperfluidSpectra:
        """Solve the cluster with its μ raised by `shift`. Raises NoCondensate if it has none."""
        cluster = solve_cluster(
            self.tiling,
            self.model.site,
            self.t,
            self.mu,
            self.tolerance,
            self.lanczos_blocks,
            self.threads,
            shift=shift,
        )
        return SuperfluidSpectra(self.tiling, self.t, self.mu, cluster)


def _unshifted_spectra(problem: _SuperfluidProblem) -> SuperfluidSpectra:
    """Solve the cluster at the given μ, or raise a ValueError that says why it is no superfluid."""
    lattice = problem.model.lattice
    if lattice.dimension == 1:
        raise ValueError("the chain's superfluid has no condensate, which this method needs")
    if problem.t == 0:
        raise ValueError(f"there is no superfluid at {problem.point}: t is 0")
    if lattice.is_empty(problem.t, problem.mu):
        raise ValueError(f"there is no superfluid at {problem.point}: it is empty")
    try:
        return problem.spectra()
    except NoCondensate:
        if problem.mu < 0:
            raise ValueError(
                f"the lattice is all but empty at {problem.point}, and its condensate too small "
                "for a cluster to resolve: raise mu, or use bosevca.linked.ground_state"
            ) from None
        raise ValueError(
            f"there is no superfluid at {problem.point}: that is in a Mott lobe, whose spectra "
            "come from bosevca.linked.mott"
        ) from None


# One point is often tried with several clusters, so the last few results are kept.
@lru_cache(maxsize=8)
def _rough_mode(model: Model, t: float, mu: float, threads: int | None) -> tuple[float, float]:
    """Return the linked clusters' amplitude mode and its error, or NaN where they have none.

    We use the lowest order that has an error bar, since this check adds to the time of an ordinary
    call of `superfluid`.
    """
    lattice = model.lattice
    density = Gutzwiller(model.site, t * lattice.coordination, mu).solve().density
    nearest_filling = max(round(density), 1)
    if t < _FURTHEST_CHECK * typical_tip(lattice, nearest_filling):
        order = 2 * limits_of(lattice).stride
        with suppress(NotConverged, ProblemTooLarge):
            return Amplitude(model, order, t, mu, density, [], threads).best()
    return math.nan, math.nan


def _mode_doubt(spectra: SuperfluidSpectra, mode: float, mode_error: float, advice: str) -> str:
    """Return the text of a warning if the cluster's mode lies far above `mode`, or else ""."""
    if math.isnan(mode) or spectra.amplitude_gap <= _FAR_TOO_HIGH * mode + mode_error:
        return ""
    return (
        f"is near a lobe, where the amplitude mode of cluster {spectra.cluster} is far too high: "
        f"{spectra.amplitude_gap:.2g}, against {mode:.2g} ± {mode_error:.1g} by linked clusters; "
        f"{advice}"
    )


def _match(
    problem: _SuperfluidProblem, unshifted: SuperfluidSpectra, phases: Phases
) -> tuple[SuperfluidSpectra, str]:
    """Return the spectra matched to the linked clusters' mode, and a warning text or ""."""
    state = phases.at(problem.mu)
    mode, mode_error = amplitude_estimate(state)
    if math.isnan(mode):
        # The linked clusters have no mode here. The result shows that by a `cluster_shift` of 0.
        return unshifted, ""
    shift = _matching_shift(problem, mode, state.sound_velocity)
    try:
        spectra = problem.spectra(shift)
    except NoCondensate:
        raise NotConverged(
            f"at {problem.point} the matched cluster loses its condensate: use another cluster, "
            "or matched=False"
        ) from None
    return spectra, _mode_doubt(spectra, mode, mode_error, advice="no shift brings it lower")


def _matching_shift(problem: _SuperfluidProblem, mode: float, velocity: float) -> float:
    """Find the shift of the cluster's μ that lowers its amplitude mode to `mode`, or return 0.

    A shift weakens the mean field. That moves the cluster closer to its Mott lobe, where the
    amplitude mode is lower.
    """
    rough_problem = replace(problem, tolerance=_ROUGH_TOLERANCE, lanczos_blocks=None)

    @cache
    def margin(shift: float) -> float:
        """This is positive while the mode is still too high and the sound still fast enough."""
        try:
            spectra = rough_problem.spectra(shift)
            mode_margin = spectra.amplitude_gap - mode
            velocity_margin = spectra.sound_velocity - _LOWEST_VELOCITY_SHARE * velocity
        except (NoCondensate, NotConverged):
            # The shift has gone too far, so we return less than either margin can be.
            return -mode - velocity
        return min(mode_margin, velocity_margin)

    # A shift of Zt would cancel the whole mean field.
    largest_shift = problem.t * problem.model.lattice.coordination
    step = _SHIFT_STEP * largest_shift
    shift = 0.0
    while margin(shift) > 0 and shift < largest_shift:
        shift += step
    if not 0 < shift < largest_shift:
        return 0.0
    half_precision = _SHIFT_PRECISION * largest_shift / 2
    root = brentq(margin, shift - step, shift, xtol=half_precision)
    # Stepping back by the search's error keeps us on the side that still has a condensate.
    return root - half_precision
