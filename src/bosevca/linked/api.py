"""The entry points at zero temperature."""

import warnings

from bosevca.errors import ConvergenceWarning
from bosevca.geometry.lattice import Lattice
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
    lattice: str | Lattice | None = None,
    order: int | None = None,
    *,
    model: Model | None = None,
    tolerance: float = 1e-6,
    lanczos_blocks: int | None = None,
    threads: int | None = None,
) -> MottState:
    """Find the Mott state at one hopping, extrapolated to the exact model.

    Parameters
    ----------
    t
        The hopping, in units of U.
    filling
        The number of bosons on each site.
    lattice
        The name of the lattice: "chain", "square", "triangular", "honeycomb" or "cubic". The
        default is the lattice of `model`, or else the square one.
    order
        The highest order of the expansion. The default is 8 on the chain, 5 on the honeycomb, 3 on
        the cubic lattice, and 4 otherwise.
    model
        The Hamiltonian, in place of `lattice`.
    tolerance
        The largest numerical error of each order's edges and energy, in units of U. The distance
        from the exact model is a separate matter, and is in the result's `errors`.
    lanczos_blocks
        The depth of the Lanczos runs for spectra. By default it is 24, except on very large shapes.
    threads
        The number of threads. The default is NUMBA_NUM_THREADS or OMP_NUM_THREADS, or else all
        available cores.

    Returns
    -------
    MottState
        The edges, the gap and the energy, with methods for spectra and n(k).

    Raises
    ------
    OutsideMottPhase
        If t is past the lobe's tip.
    GapNotResolved
        If this order finds no gap, but cannot tell whether t is past the tip.
    NotConverged
        If a shape cannot be solved as finely as the tolerance asks.
    ProblemTooLarge
        If the shapes of this order would not fit in the memory.

    Warns
    -----
    ConvergenceWarning
        If t is so close to the tip that the result is rougher than was asked for.

    Examples
    --------
    >>> state = mott(t=0.04, order=3)
    >>> round(state.gap, 4), round(state.errors["gap"], 4)
    (0.4589, 0.0002)
    """
    model = SCOPE.checked(lattice, model)
    geometry = model.lattice
    tolerance = checked_tolerance(tolerance)
    t = one_hopping(t)
    filling = checked_filling(filling)
    blocks = checked_blocks(lanczos_blocks)
    shapes = Shapes(model, filling, t, usable_threads(threads))
    order = check_order(geometry, order, limits_of(geometry).mott_order)
    expansion = get_expansion(geometry, order)
    with serial_blas(), Progress("Mott state"):
        section = converge(shapes, expansion, tolerance)
    doubt = section.doubt(tolerance)
    if doubt:
        warnings.warn(doubt, ConvergenceWarning, stacklevel=2)
    return MottState(section, blocks, converged=not doubt)


def tip(
    filling: int = 1,
    lattice: str | Lattice | None = None,
    order: int | None = None,
    *,
    model: Model | None = None,
    tolerance: float = 1e-6,
    threads: int | None = None,
) -> Tip:
    """Find the tip of a Mott lobe, extrapolated from the tips of all orders up to `order`.

    Parameters
    ----------
    filling
        The number of bosons on each site.
    lattice
        The name of the lattice: "chain", "square", "triangular", "honeycomb" or "cubic". The
        default is the lattice of `model`, or else the square one.
    order
        The highest order of the expansion. The default is that of `mott`.
    model
        The Hamiltonian, in place of `lattice`.
    tolerance
        The largest numerical error of each order's μ, in units of U.
    threads
        The number of threads. The default is NUMBA_NUM_THREADS or OMP_NUM_THREADS, or else all
        available cores.

    Returns
    -------
    Tip
        The hopping and the chemical potential of the tip, with their errors.

    Raises
    ------
    ValueError
        If the lattice is the chain, whose lobes have no such tip.
    NotConverged
        If the search for an order's tip fails.
    ProblemTooLarge
        If the shapes of this order would not fit in the memory.

    Examples
    --------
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
        # The highest order comes first, so that one that is too large is refused at once.
        orders = range(order, -1, -1)
        tips = [tip_of_order(model, filling, m, tolerance, threads) for m in orders]
    return extrapolated_tip(geometry, filling, tips[::-1])


def ground_state(
    t: float,
    mu: float | None = None,
    lattice: str | Lattice | None = None,
    order: int | None = None,
    *,
    model: Model | None = None,
    density: float | None = None,
    method: str | None = None,
    near: GroundState | None = None,
    tolerance: float = 1e-6,
    threads: int | None = None,
) -> GroundState:
    """Find the state at zero temperature: the vacuum, a Mott insulator or a superfluid.

    Parameters
    ----------
    t
        The hopping, in units of U.
    mu
        The chemical potential, in units of U. Give either this or `density`.
    lattice
        The name of the lattice: "chain", "square", "triangular", "honeycomb" or "cubic". The
        default is the lattice of `model`, or else the square one.
    order
        The highest order of the expansion. The default is 8 on the chain, 4 on the honeycomb, and
        3 otherwise.
    model
        The Hamiltonian, in place of `lattice`.
    density
        The mean number of bosons on a site, in place of `mu`. A whole number whose lobe is open
        gives the middle of that lobe.
    method
        How the shapes' sources are set in a superfluid: "held" or "mean-field". By default the
        method is chosen to suit the density.
    near
        The result at a neighbouring point, from which the search starts. It speeds up a scan.
    tolerance
        The largest numerical error of each order's energies, in units of U.
    threads
        The number of threads. The default is NUMBA_NUM_THREADS or OMP_NUM_THREADS, or else all
        available cores.

    Returns
    -------
    GroundState
        The phase, its densities and its energies, with their errors.

    Raises
    ------
    ValueError
        If both or neither of `mu` and `density` are given, or the state is degenerate at t = 0.
    OutsideMottPhase
        If the point lies in the chain's superfluid, which has no condensate.
    NotConverged
        If the search for the condensate or for μ fails.
    ProblemTooLarge
        If the shapes of this order would not fit in the memory.

    Warns
    -----
    ConvergenceWarning
        If the phase is in doubt or the errors are large. The result's `note` says why.

    Examples
    --------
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
