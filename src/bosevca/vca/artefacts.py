"""Recognizes stationary points that are converged, but unphysical."""

from bosevca.vca.stationary import StationaryPoint
from bosevca.vca.variation import Variation

# If t′ differs from t by this share, the gap of molecules is off by about as much.
_LARGEST_MOLECULE_DISTORTION = 0.1
# Joining clusters narrows their gap, except for small shifts of second order. So a gap that is
# wider than the cluster's by this share is an artefact.
_LARGEST_WIDENING = 0.05


def doubt(variation: Variation, point: StationaryPoint) -> str:
    """Return the text of a warning if this stationary point is unphysical, and "" if not."""
    insulator = variation.insulator
    hopping_ratio = variation.mean_hopping(1, point.x)
    if insulator.molecules and abs(hopping_ratio - 1) > _LARGEST_MOLECULE_DISTORTION:
        return (
            f"the cluster's stationary hopping is {hopping_ratio:.2g} times t. At filling "
            f"{insulator.fraction} the gap is proportional to that hopping, and so is far off: "
            "vary only mu"
        )
    hole, particle = point.functional.reference.gap_edges
    is_widened = point.gap > (1 + _LARGEST_WIDENING) * (particle - hole)
    if variation.varies_mu and not insulator.is_plain and is_widened:
        return (
            f"at t = {point.t:g} the gap of lobe {insulator.fraction} is wider than that of the "
            "cluster alone. Varying mu does that to a lobe that is far narrower than U: compare "
            "with vary=(), which is cluster perturbation theory"
        )
    return ""
