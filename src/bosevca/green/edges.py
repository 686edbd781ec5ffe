"""Checks that a chemical potential lies between the edges of a Mott lobe."""

from bosevca.errors import TO_THE_SUPERFLUID, OutsideMottPhase
from bosevca.model.fillings import filling_as_text

# A μ within this distance of an edge counts as on the edge, where a pole lies at ω = 0.
_EDGE_MARGIN = 1e-12


def require_inside_lobe(
    mu: float, edges: tuple[float, float], filling: float, t: float, advice: str = TO_THE_SUPERFLUID
) -> None:
    """Raise OutsideMottPhase unless μ lies strictly between the edges (μ₋, μ₊)."""
    mu_minus, mu_plus = edges
    if not mu_minus + _EDGE_MARGIN < mu < mu_plus - _EDGE_MARGIN:
        raise OutsideMottPhase(
            f"mu = {mu:g} is outside lobe {filling_as_text(filling)}, whose edges at t = {t:g} are "
            f"mu_minus = {mu_minus:.6f} and mu_plus = {mu_plus:.6f}{advice}"
        )
