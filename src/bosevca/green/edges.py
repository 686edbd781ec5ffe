"""Checks that a chemical potential lies between the edges of a Mott lobe."""

from bosevca.errors import TO_THE_SUPERFLUID, OutsideMottPhase

# A μ within this distance of an edge counts as on the edge, where a pole lies at ω = 0.
_EDGE_MARGIN = 1e-12


def require_inside_lobe(mu: float, edges: tuple[float, float], filling: int, t: float) -> None:
    """Raise OutsideMottPhase unless μ lies strictly between the edges (μ₋, μ₊)."""
    mu_minus, mu_plus = edges
    if not mu_minus + _EDGE_MARGIN < mu < mu_plus - _EDGE_MARGIN:
        raise OutsideMottPhase(
            f"mu = {mu:g} is outside lobe {filling}, whose edges at t = {t:g} are "
            f"mu_minus = {mu_minus:.6f} and mu_plus = {mu_plus:.6f}{TO_THE_SUPERFLUID}"
        )
