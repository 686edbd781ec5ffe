"""The entry points at zero temperature."""

import warnings

from bosevca.errors import ConvergenceWarning
from bosevca.linked.condensate.search import METHODS
from bosevca.linked.expansion import get_expansion
from bosevca.linked.ground.phases import Phases
from bosevca.linked.ground.state import GroundState
from bosevca.linked.lobes.section import converge
from bosevca.linked.lobes.shapes import Shapes
from bosevca.linked.lobes.tips import Tip, extrapolated_tip, require_tip, tip_of_order
from bosevca.linked.mott_state.state import MottState
from bosevca.linked.orders import SCOPE, check_order, limits_of
from bosevca.model.hamiltonian import Model
from bosevca.support.checks import brief, one_hopping, one_of, real_number
from bosevca.support.limits import (
    HIGHEST_FILLING,
    checked_blocks,
    checked_filling,
    checked_tolerance,
)
from bosevca.support.machine import serial_blas, usable_threads
from bosevca.support.progress import Progress


def mott(
    t: float,
    filling: int = 1,
    lattice: str | None = None,
    order: int | None = None,
    *,
    model: Model | None = None,
    tolerance: float = 1e-6,
    lanczos_blocks: int | None = None,
    threads: int | None = None,
) -> MottState:
    """The Mott state with `filling` bosons a site at hopping t, extrapolated to the exact model.

    `tolerance` bounds the numerical error of each order's edges and energy; `errors` holds the
    distance from the exact model. Raises OutsideMottPhase past the lobe's tip.

    >>> state = mott(t=0.04, order=3)
    >>> round(state.gap, 4), round(state.errors["gap"], 4)
    (0.4589, 0.0002)
    """
    model = SCOPE.checked(lattice, model)
    geometry = model.lattice
    tolerance = checked_tolerance(tolerance)
    t, filling = one_hopping(t), checked_filling(filling)
    blocks = checked_blocks(lanczos_blocks)
    shapes = Shapes(model, filling, t, usable_threads(threads))
    order = check_order(geometry, order, limits_of(geometry).mott_order)
    expansion = get_expansion(geometry, order)
    with serial_blas(), Progress("Mott state"):
        section = converge(shapes, expansion, tolerance)
    if doubt := section.doubt(tolerance):
        warnings.warn(doubt, ConvergenceWarning, stacklevel=2)
    return MottState(section, blocks, converged=not doubt)


def tip(
    filling: int = 1,
    lattice: str | None = None,
    order: int | None = None,
    *,
    model: Model | None = None,
    tolerance: float = 1e-6,
    threads: int | None = None,
) -> Tip:
    """The tip of a lobe, extrapolated from the tips of all orders up to `order`.

    >>> tip(order=3).by_order["t"].round(5).tolist()
    [0.05325, 0.05586, 0.05699]
    """
    model = SCOPE.checked(lattice, model)
    geometry = model.lattice
    tolerance = checked_tolerance(tolerance)
    require_tip(geometry)
    filling = checked_filling(filling)
    order = check_order(geometry, order, limits_of(geometry).mott_order)
    with serial_blas(), Progress("tip"):
        # The highest first, so that one too large is refused at once.
        orders = range(order, -1, -1)
        tips = [tip_of_order(model, filling, m, tolerance, threads) for m in orders]
    return extrapolated_tip(geometry, filling, tips[::-1])


def ground_state(
    t: float,
    mu: float | None = None,
    lattice: str | None = None,
    order: int | None = None,
    *,
    model: Model | None = None,
    density: float | None = None,
    method: str | None = None,
    near: GroundState | None = None,
    tolerance: float = 1e-6,
    threads: int | None = None,
) -> GroundState:
    """The vacuum, Mott insulator or superfluid at hopping t and either `mu` or `density`.

    `method` is "held" or "mean-field", and by default suits the density. In a scan, pass the last
    result as `near`. `tolerance` bounds the numerical error of each order's energies.

    >>> state = ground_state(t=0.1, mu=0.4)
    >>> state.phase, round(state.density, 3), round(state.superfluid_density, 2)
    ('superfluid', 1.126, 0.79)
    """
    model = SCOPE.checked(lattice, model)
    t = one_hopping(t)
    if (mu is None) == (density is None):
        raise ValueError("give either mu or density, and not both")
    if not isinstance(near, GroundState | None):
        raise ValueError(f"near must be an earlier result of ground_state, not {brief(near)}")
    method = None if method is None else one_of("method", method, METHODS)
    order = check_order(model.lattice, order, limits_of(model.lattice).superfluid_order)
    phases = Phases(model, order, t, checked_tolerance(tolerance), method, usable_threads(threads))
    with serial_blas(), Progress("ground state"):
        if density is None:
            state = phases.at(real_number("mu", mu, most=HIGHEST_FILLING), near)
        else:
            density = real_number("density", density, least=0, most=HIGHEST_FILLING - 1)
            state = phases.with_density(density, near)
    if state.note:
        warnings.warn(
            f"at t = {t:g}, mu = {state.mu:g} {state.note}", ConvergenceWarning, stacklevel=2
        )
    return state
