"""The superfluid's spectra: those of one cluster, where the linked clusters find a superfluid."""

import warnings

from bosevca.errors import ConvergenceWarning
from bosevca.geometry.cluster import Cluster
from bosevca.linked.expansion import get_expansion
from bosevca.linked.ground.phases import Phases
from bosevca.linked.orders import REACH
from bosevca.support.checks import one_hopping, real_number
from bosevca.support.limits import checked_blocks, checked_tolerance
from bosevca.support.machine import serial_blas, usable_threads
from bosevca.support.progress import Progress
from bosevca.vca.api import checked_tiling
from bosevca.vca.nambu import NoCondensate, solve_cluster
from bosevca.vca.nambu_spectra import SuperfluidSpectra

_PHASE_TOLERANCE = 1e-4


def superfluid(
    t: float,
    mu: float,
    cluster: str | Cluster | None = None,
    *,
    lattice: str = "square",
    tolerance: float = 1e-6,
    lanczos_blocks: int | None = None,
    threads: int | None = None,
) -> SuperfluidSpectra:
    """Spectra by cluster perturbation theory in Nambu form. They are causal and gapless, but come
    from one cluster: take densities from `linked.ground_state`.

    >>> round(superfluid(t=0.1, mu=0.4, cluster="2x2").sound_velocity, 3)
    0.407
    """
    t, mu = one_hopping(t), real_number("mu", mu)
    tiling, threads = checked_tiling(lattice, cluster), usable_threads(threads)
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
            solved = solve_cluster(tiling, t, mu, *options)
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
        expansion = get_expansion(geometry, REACH[geometry.name].superfluid)
        lobe = Phases(expansion, t, _PHASE_TOLERANCE, threads=threads).lobe_around(mu)
    if is_mott := bool(lobe and lobe.holds(mu)):
        warnings.warn(
            f"{point} is inside the true Mott lobe, and only cluster {tiling.cluster.name} is a "
            "superfluid there: use bosevca.linked.mott",
            ConvergenceWarning,
            stacklevel=2,
        )
    return SuperfluidSpectra(tiling, t, mu, solved, converged=not is_mott)
