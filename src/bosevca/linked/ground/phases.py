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

# A lobe lies within its edges to first order in t, with this margin. Beyond, none is looked for.
_FIRST_ORDER_SHARE = 0.6
_MOST_STEPS = 60
_LEAST_GUTZWILLER = 1e-3  # of the density; below it that theory is linear in μ
_LEAST_EXCESS = 1e-13  # of μ over the band's edge, as a share of it: three digits are left


@dataclass(frozen=True)
class Phases:
    """The ground states at one hopping. `near` is a neighbouring one, to start from."""

    model: Model
    order: int
    t: float
    tolerance: float
    method: str | None = None
    threads: int | None = None

    @property
    def _bandwidth(self) -> float:
        return self.model.lattice.coordination * self.t

    def at(self, mu: float, near: GroundState | None = None) -> GroundState:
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
        """The lobe that μ may lie in, if it is open at this hopping."""
        filling = int(self.model.site.ground_occupation(mu))
        lower_edge, upper_edge = self.model.site.lobe(filling)
        margin = _FIRST_ORDER_SHARE * self._bandwidth
        if lower_edge + margin * filling < mu < upper_edge - margin * (filling + 1):
            return self.lobe(filling)
        return None

    def lobe(self, filling: int) -> LobeSection | None:
        return open_lobe(self.model, self.order, self.t, filling, self.tolerance, self.threads)

    def _superfluid(
        self, mu: float, near: GroundState | None, lobe: LobeSection | None
    ) -> GroundState:
        if (lattice := self.model.lattice).dimension == 1:
            raise OutsideMottPhase(
                f"t = {self.t:g}, mu = {mu:g} is outside the Mott lobes that order "
                f"{self.order} finds on the chain. Its superfluid has no "
                "condensate, which this method needs"
            )
        solved = max(mu, dilute.least_mu(lattice, self.t))
        tolerance = dilute.basis_tolerance(lattice, self.t, solved, self.tolerance)
        point = SuperfluidPoint(self.model, self.order, self.t, solved, tolerance, self.threads)
        return superfluid_state(point, mu, self.method, near, lobe)

    def with_density(self, density: float, near: GroundState | None = None) -> GroundState:
        """A lobe holds its filling over a range of μ, of which the middle is taken."""
        if density == 0:
            return self.at(-self._bandwidth)
        if density.is_integer() and (section := self.lobe(int(density))):
            return self.at((section.values["mu_minus"] + section.values["mu_plus"]) / 2)
        if self.t == 0:
            raise ValueError(f"at t = 0 every arrangement of density {density:g} has one energy")
        lower, upper, mu = -self._bandwidth, np.inf, self._first_mu(density)
        state = near
        for _ in range(_MOST_STEPS):
            section = self.lobe_around(mu)
            # The order's own edges, since only there does its density reach the filling.
            if section and section.order_holds(-1, mu):
                excess, step = section.shapes.filling - density, np.nan
            else:
                state = self._superfluid(mu, state, section)
                excess = state.density - density
                step = -excess / state.compressibility
                # A dilute gas is linear in μ, and ends where μ has no digits left.
                if abs(excess) < 10 * self.tolerance * min(density, 1) or mu + step == mu:
                    state.errors["mu"] = state.errors["density"] / abs(state.compressibility)
                    return state
            lower, upper = (lower, mu) if excess > 0 else (mu, upper)
            halfway = min((lower + upper) / 2, mu + self._bandwidth)
            mu = mu + step if lower < mu + step < upper else halfway
        raise NotConverged(f"found no mu with the density {density:g} at t = {self.t:g}")

    def _first_mu(self, density: float) -> float:
        if density < _LEAST_GUTZWILLER:
            mu = -self._bandwidth + dilute.rough_excess(self.model.lattice, self.t, density)
            if mu + self._bandwidth < _LEAST_EXCESS * self._bandwidth:
                raise ValueError(
                    f"at a density of {density:g}, mu is the band's edge to all its digits: give "
                    "a larger density, or 0"
                )
            return mu

        def excess(mu: float) -> float:
            return Gutzwiller(self.model.site, self._bandwidth, mu).solve().density - density

        _, highest_mu = self.model.site.lobe(math.ceil(density))
        return brentq(excess, -self._bandwidth, highest_mu, xtol=1e-4 * self.t * min(density, 1))
