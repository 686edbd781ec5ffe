"""The edges of a Mott lobe bound the chemical potential."""

from bosevca.errors import TO_THE_SUPERFLUID, OutsideMottPhase


def require_inside_lobe(mu: float, edges: tuple[float, float], filling: int, t: float) -> None:
    if not edges[0] + 1e-12 < mu < edges[1] - 1e-12:
        raise OutsideMottPhase(
            f"mu = {mu:g} is outside lobe {filling}, whose edges at t = {t:g} are "
            f"mu_minus = {edges[0]:.6f} and mu_plus = {edges[1]:.6f}{TO_THE_SUPERFLUID}"
        )
