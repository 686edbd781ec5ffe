"""Finds the phase at a point, and the ground state in it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from bosevca.errors import NotConverged, OutsideMottPhase
from bosevca.linked.condensate import dilute
from bosevca.linked.condensate.orders import SuperfluidPoint
from bosevca.linked.ground import insulators
from bosevca.linked.ground.joining import superfluid_state
from bosevca.linked.ground.state import GroundState
from bosevca.linked.lobes.section import LobeSection, open_lobe
from bosevca.model.gutzwiller import Gutzwiller
from bosevca.model.hamiltonian import Model

# To first order in t, a lobe's edges move inwards by Ztn and Zt(n + 1). The true edges move by more
# than this share of that, so no lobe is looked for outside those bounds.
_FIRST_ORDER_SHARE = 0.6
# Even by bisection alone, this many steps would use up all the digits of μ.
_MAX_STEPS = 60
# The search for μ ends when the density is within this many tolerances. The tolerance is meant for
# energies, and a density is less precise.
_DENSITY_SLACK = 10
# Below this density Gutzwiller's theory is linear in μ, so its root needs no search.
_MIN_GUTZWILLER_DENSITY = 1e-3
# μ must lie above the band's edge −Zt by at least this share of Zt. Otherwise rounding would leave
# fewer than three digits of μ + Zt.
_MIN_RELATIVE_EXCESS = 1e-13


@dataclass(frozen=True)
class Phases:
    """The ground states at one hopping.

    Its methods take a neighbouring state as `near`, from which their searches start.
    """

    model: Model
    order: int
    t: float
    tolerance: float
    method: str | None = None
    threads: int | None = None

    @property
    def _half_width(self) -> float:
        """Zt, the half width of the free band. The vacuum ends at μ = −Zt."""
        return self.model.lattice.coordination * self.t

    def at(self, mu: float, near: GroundState | None = None) -> GroundState:
        """Return the ground state at this μ, in whichever phase it is."""
        if self.model.lattice.is_empty(self.t, mu):
            return insulators.vacuum(self.model, self.order, self.t, mu)
        site = self.model.site
        if self.t == 0 and mu in site.lobe(site.ground_occupation(mu)):
            raise ValueError(f"at t = 0 and mu = {mu:g} two fillings are degenerate: change either")
        section = self.lobe_around(mu)
        if section and section.holds(mu):
            return insulators.mott(section, mu, self.tolerance, self.threads)
        return self._superfluid(mu, near, section)

    def lobe_around(self, mu: float) -> LobeSection | None:
        """Return the lobe that μ may lie in, if it is open at this hopping."""
        filling = int(self.model.site.ground_occupation(mu))
        lower_edge, upper_edge = self.model.site.lobe(filling)
        margin = _FIRST_ORDER_SHARE * self._half_width
        if lower_edge + margin * filling < mu < upper_edge - margin * (filling + 1):
            return self.lobe(filling)
        return None

    def lobe(self, filling: int) -> LobeSection | None:
        """Return the lobe of this filling, if it is open at this hopping."""
        return open_lobe(self.model, self.order, self.t, filling, self.tolerance, self.threads)

    def _superfluid(
        self, mu: float, near: GroundState | None, lobe: LobeSection | None
    ) -> GroundState:
        lattice = self.model.lattice
        if lattice.dimension == 1:
            raise OutsideMottPhase(
                f"t = {self.t:g}, mu = {mu:g} is outside the Mott lobes that order "
                f"{self.order} finds on the chain. Its superfluid has no "
                "condensate, which this method needs"
            )
        solved_mu = max(mu, dilute.lowest_solved_mu(lattice, self.t))
        tolerance = dilute.basis_tolerance(lattice, self.t, solved_mu, self.tolerance)
        point = SuperfluidPoint(self.model, self.order, self.t, solved_mu, tolerance, self.threads)
        return superfluid_state(point, mu, self.method, near, lobe)

    def with_density(self, density: float, near: GroundState | None = None) -> GroundState:
        """Return the ground state of this density.

        In a Mott lobe a whole range of μ has the same density, and we take the middle of that
        range.
        """
        if density == 0:
            return self.at(-self._half_width)
        section = self.lobe(int(density)) if density.is_integer() else None
        if section:
            return self.at((section.values["mu_minus"] + section.values["mu_plus"]) / 2)
        if self.t == 0:
            raise ValueError(f"at t = 0 every arrangement of density {density:g} has one energy")
        return self._search_mu(density, near)

    def _search_mu(self, density: float, near: GroundState | None) -> GroundState:
        """Find the superfluid of this density by Newton's method, with bisection as a fallback."""
        lower_mu = -self._half_width
        upper_mu = np.inf
        mu = self._first_mu(density)
        allowed_excess = _DENSITY_SLACK * self.tolerance * min(density, 1)
        state = near
        for _ in range(_MAX_STEPS):
            section = self.lobe_around(mu)
            # The density comes from the highest order, so we test that order's own edges and not
            # the extrapolated ones.
            if section and section.edges[-1].holds(mu):
                excess = section.shapes.filling - density
                # The density is flat inside a lobe, so there is no Newton step.
                newton_mu = np.nan
            else:
                state = self._superfluid(mu, state, section)
                excess = state.density - density
                newton_mu = mu - excess / state.compressibility
                # In a very dilute gas, the search also ends if its step is too small to change μ.
                if abs(excess) < allowed_excess or newton_mu == mu:
                    state.errors["mu"] = state.errors["density"] / abs(state.compressibility)
                    return state

            if excess > 0:
                upper_mu = mu
            else:
                lower_mu = mu
            if lower_mu < newton_mu < upper_mu:
                mu = newton_mu
            else:
                # The second bound keeps the step finite while there is no upper end yet.
                mu = min((lower_mu + upper_mu) / 2, mu + self._half_width)
        raise NotConverged(f"found no mu with the density {density:g} at t = {self.t:g}")

    def _first_mu(self, density: float) -> float:
        """Return the μ at which Gutzwiller's theory has this density."""
        if density < _MIN_GUTZWILLER_DENSITY:
            mu = -self._half_width + dilute.rough_excess(self.model.lattice, self.t, density)
            if mu + self._half_width < _MIN_RELATIVE_EXCESS * self._half_width:
                raise ValueError(
                    f"at a density of {density:g}, mu is the band's edge to all its digits: give "
                    "a larger density, or 0"
                )
            return mu

        def excess(mu: float) -> float:
            return Gutzwiller(self.model.site, self._half_width, mu).solve().density - density

        _, highest_mu = self.model.site.lobe(math.ceil(density))
        return brentq(excess, -self._half_width, highest_mu, xtol=1e-4 * self.t * min(density, 1))
