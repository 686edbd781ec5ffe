"""Finds the lobe in which a point (t, μ) lies."""

from collections.abc import Iterable

from bosevca.errors import OutsideMottPhase
from bosevca.geometry.cluster import Cluster
from bosevca.model.fillings import insulators_near
from bosevca.model.hamiltonian import Model
from bosevca.model.scope import VCA_SCOPE
from bosevca.support.checks import one_hopping, real_number
from bosevca.support.machine import serial_blas
from bosevca.vca.ladder import Ladder
from bosevca.vca.variation import Variation

# The edges only have to tell lobes apart, so they are found to this share of the lobe's width.
_ROUGH_SHARE = 1e-3


def filling_at(
    model: Model,
    t: float,
    mu: float,
    cluster: str | Cluster | None = None,
    vary: Iterable[str] = ("mu",),
    threads: int | None = None,
) -> float:
    """Return the filling of the lobe that holds (t, μ), or else that of the nearest lobe.

    So the caller must still check μ against that lobe's edges. The cluster is solved only if
    several lobes lie near the point. If none of them reaches t, this raises OutsideMottPhase.
    """
    model = VCA_SCOPE.checked(None, model)
    insulators = insulators_near(model, one_hopping(t), real_number("mu", mu))
    if len(insulators) == 1:
        return insulators[0].filling
    distances = {}
    for insulator in insulators:
        try:
            variation = Variation(model, cluster, insulator.filling, vary)
            ladder = Ladder(variation, _ROUGH_SHARE * insulator.gap_scale, threads)
            with serial_blas():
                lower, upper = ladder.point(t).point.edges
        except OutsideMottPhase:
            continue
        if lower < mu < upper:
            return insulator.filling
        distances[insulator.filling] = max(lower - mu, mu - upper)
    if not distances:
        raise OutsideMottPhase(
            f"no lobe near mu = {mu:g} reaches t = {t:g}: choose a smaller t, or another mu"
        )
    return min(distances, key=distances.__getitem__)
