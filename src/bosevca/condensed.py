"""The superfluid's spectra: those of one cluster, where the linked clusters find a superfluid."""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache

from scipy.optimize import brentq

from bosevca.errors import ConvergenceWarning, NotConverged, ProblemTooLarge
from bosevca.geometry.cluster import Cluster
from bosevca.linked.ground.amplitude import Amplitude
from bosevca.linked.ground.phases import Phases
from bosevca.linked.orders import limits_of, typical_tip
from bosevca.model.gutzwiller import Gutzwiller
from bosevca.model.hamiltonian import Model
from bosevca.model.scope import Scope
from bosevca.support.checks import one_hopping, real_number, truth_value
from bosevca.support.limits import checked_blocks, checked_tolerance
from bosevca.support.machine import serial_blas, usable_threads
from bosevca.support.progress import Progress
from bosevca.vca.api import checked_tiling
from bosevca.vca.nambu import NoCondensate, solve_cluster
from bosevca.vca.nambu_spectra import SuperfluidSpectra

SCOPE = Scope("the superfluid's cluster perturbation theory")

_PHASE_TOLERANCE = 1e-4
_FAR_TOO_HIGH = 1.45  # times the expansion's mode, beyond its error bar
_FURTHEST = 2  # times the tip's hopping; beyond, that bar is as wide as the mode is high
_LEAST_VELOCITY = 0.9  # of the expansion's. The last of a cluster's condensate loses its stiffness.
_SHIFT_STEP, _SHIFT_PRECISION = 0.08, 5e-4  # in units of Zt


def superfluid(
    t: float,
    mu: float,
    cluster: str | Cluster | None = None,
    *,
    lattice: str | None = None,
    model: Model | None = None,
    matched: bool = False,
    tolerance: float = 1e-6,
    lanczos_blocks: int | None = None,
    threads: int | None = None,
) -> SuperfluidSpectra:
    """Spectra by cluster perturbation theory in Nambu form. They are causal and gapless, but come
    from one cluster: take densities from `linked.ground_state`.

    Near a lobe a cluster's amplitude mode is far too high. `matched` shifts the cluster's own μ
    until that mode is the linked clusters'.

    >>> round(superfluid(t=0.1, mu=0.4, cluster="2x2").sound_velocity, 3)
    0.407
    >>> round(superfluid(t=0.063, mu=0.37, matched=True).amplitude_gap, 2)
    0.13
    """
    model = SCOPE.checked(lattice, model)
    t, mu = one_hopping(t), real_number("mu", mu)
    matched = truth_value("matched", matched)
    tiling, threads = checked_tiling(model.lattice, cluster), usable_threads(threads)
    options = checked_tolerance(tolerance), checked_blocks(lanczos_blocks), threads
    geometry, point = tiling.lattice, f"t = {t:g}, mu = {mu:g}"
    if geometry.dimension == 1:
        raise ValueError("the chain's superfluid has no condensate, which this method needs")
    if geometry.is_empty(t, mu) or t == 0:
        raise ValueError(
            f"there is no superfluid at {point}: " + ("it is empty" if t else "t is 0")
        )
    with serial_blas(), Progress("superfluid"):
        try:
            solved = solve_cluster(tiling, model.site, t, mu, *options)
        except NoCondensate:
            if mu < 0:
                raise ValueError(
                    f"the lattice is all but empty at {point}, and its condensate too small for a "
                    "cluster to resolve: raise mu, or use bosevca.linked.ground_state"
                ) from None
            raise ValueError(
                f"there is no superfluid at {point}: that is in a Mott lobe, whose spectra come "
                "from bosevca.linked.mott"
            ) from None
        spectra = SuperfluidSpectra(tiling, t, mu, solved)
        order = limits_of(geometry).superfluid_order
        phases = Phases(model, order, t, _PHASE_TOLERANCE, threads=threads)

        def shifted(
            shift: float, options: tuple = (_PHASE_TOLERANCE, None, threads)
        ) -> SuperfluidSpectra:
            return SuperfluidSpectra(
                tiling, t, mu, solve_cluster(tiling, model.site, t, mu, *options, shift=shift)
            )

        if (lobe := phases.lobe_around(mu)) and lobe.holds(mu):
            doubt = (
                f"is inside the true Mott lobe, and only cluster {tiling.cluster.name} is a "
                "superfluid there: use bosevca.linked.mott"
            )
        elif not matched:
            doubt = _mode_doubt(spectra, *_rough_mode(model, t, mu, threads), "pass matched=True")
        elif math.isnan((mode := (state := phases.at(mu))._amplitude.best())[0]):
            doubt = ""  # there is nothing to match, which a `cluster_shift` of 0 shows
        else:
            shift = _matching_shift(
                shifted, mode[0], state.sound_velocity, t * geometry.coordination
            )
            try:
                spectra = shifted(shift, options)
            except NoCondensate:
                raise NotConverged(
                    f"at {point} the matched cluster loses its condensate: use another cluster, "
                    "or matched=False"
                ) from None
            doubt = _mode_doubt(spectra, *mode, "no shift brings it lower")
    if doubt:
        spectra.converged = False
        warnings.warn(f"{point} {doubt}", ConvergenceWarning, stacklevel=2)
    return spectra


@lru_cache(maxsize=8)  # one point is often tried with several clusters
def _rough_mode(model: Model, t: float, mu: float, threads: int | None) -> tuple[float, float]:
    """From the lowest order that has an error bar, since every call pays for it."""
    lattice = model.lattice
    density = Gutzwiller(model.site, t * lattice.coordination, mu).solve().density
    if t < _FURTHEST * typical_tip(lattice, max(round(density), 1)):
        order = 2 * limits_of(lattice).stride
        with suppress(NotConverged, ProblemTooLarge):
            return Amplitude(model, order, t, mu, density, [], threads).best()
    return math.nan, math.nan


def _mode_doubt(spectra: SuperfluidSpectra, mode: float, error: float, mend: str) -> str:
    if math.isnan(mode) or spectra.amplitude_gap <= _FAR_TOO_HIGH * mode + error:
        return ""
    return (
        f"is near a lobe, where the amplitude mode of cluster {spectra.cluster} is far too high: "
        f"{spectra.amplitude_gap:.2g}, against {mode:.2g} ± {error:.1g} by linked clusters; {mend}"
    )


def _matching_shift(
    shifted: Callable[[float], SuperfluidSpectra], mode: float, velocity: float, band: float
) -> float:
    """A shift weakens the mean field, and so brings the cluster's own lobe nearer."""

    @cache
    def excess(shift: float) -> float:
        try:
            own = shifted(shift)
            return min(own.amplitude_gap - mode, own.sound_velocity - _LEAST_VELOCITY * velocity)
        except (NoCondensate, NotConverged):
            return -mode - velocity

    step, shift, precision = _SHIFT_STEP * band, 0.0, _SHIFT_PRECISION * band
    while excess(shift) > 0 and shift < band:
        shift += step
    if not 0 < shift < band:
        return 0.0
    return brentq(excess, shift - step, shift, xtol=precision / 2) - precision / 2
