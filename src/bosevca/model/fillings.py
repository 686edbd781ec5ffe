"""The fillings at which a model is an insulator."""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache

import numpy as np

from bosevca.errors import OutsideMottPhase
from bosevca.geometry.cell import MOST_SITES
from bosevca.model.atomic_limit import cell_levels
from bosevca.model.hamiltonian import Model
from bosevca.model.insulator import Insulator
from bosevca.support.checks import brief, real_number
from bosevca.support.limits import HIGHEST_FILLING, checked_filling

# A cell's bosons may miss a whole number by this much. That admits 1/3 in single precision.
_ROUNDING = 1e-6
# In two and three dimensions, dimers lose their gap at an isolation of about 3. Below this one no
# gap is left, and only a cluster's own level spacing would show a lobe.
_LEAST_ISOLATION = 1.0
# No lobe is looked for further from its place at t = 0 than this many times U.
_FURTHEST = 10


def parsed_filling(filling: object) -> object:
    """Turn a text such as "1/3" into its number, and return anything else as it is."""
    if not isinstance(filling, str):
        return filling
    numerator, _, denominator = filling.partition("/")
    try:
        return float(numerator) / float(denominator or 1)
    except (ValueError, ZeroDivisionError):
        raise ValueError(
            f"filling must be a number such as 2 or 1/3, not {brief(filling)}"
        ) from None


def filling_as_text(filling: float) -> str:
    """Write a filling as "2" or "1/3"."""
    return str(Fraction(filling).limit_denominator(MOST_SITES))


def checked_insulator(model: Model, filling: object) -> Insulator:
    """Return the model's insulator at this filling, or raise a ValueError that says why not."""
    return _insulator(model, _bosons_per_cell(model, filling))


def _bosons_per_cell(model: Model, given: object) -> int:
    sites = len(model.sites)
    filling = real_number("filling", given, most=HIGHEST_FILLING)
    bosons = round(max(filling, 0) * sites)
    if bosons >= 1 and abs(filling * sites - bosons) <= _ROUNDING:
        return bosons
    if sites == 1:
        try:
            checked_filling(filling)
        except ValueError as error:
            raise ValueError(f"{error}: a fraction needs a Lattice with a larger cell") from None
    if filling <= 0:
        raise ValueError(f"filling must be at least {Fraction(1, sites)}, not {filling:g}")
    raise ValueError(
        f"filling = {filling:.10g} puts {filling * sites:.10g} bosons into a cell of {sites} "
        "sites, which must be a whole number: write the filling as a fraction, such as "
        f"{Fraction(max(bosons, 1), sites)}"
    )


# Searches and jobs ask for the same few insulators, which remember their scales.
@lru_cache(maxsize=128)
def _insulator(model: Model, bosons: int) -> Insulator:
    insulator = Insulator(model, bosons)
    if bosons >= len(cell_levels(model.sites)) and model.three_body < 0:
        raise OutsideMottPhase(
            f"with three_body = {model.three_body:g} there is no insulator at filling "
            f"{insulator.fraction}, since the bosons attract each other there: choose a lower "
            "filling, or a weaker three_body"
        )
    if bosons >= len(cell_levels(model.sites)):
        raise ValueError(
            f"filling = {insulator.fraction} puts over {HIGHEST_FILLING} bosons on a site, which "
            "is the limit: choose a lower filling"
        )
    if not _has_gap(insulator):
        examples = ", ".join(str(other.fraction) for other in lowest_insulators(model, 3))
        tied_sites = brief(list(insulator.atomic.tied_sites))
        raise OutsideMottPhase(
            f"there is no insulator at filling {insulator.fraction}: the cell's sites {tied_sites} "
            "share a partly filled level, and no strong bonds split it. Choose a filling such as "
            f"{examples}, or give these sites different potentials"
        )
    return insulator


def _has_gap(insulator: Insulator) -> bool:
    if not insulator.atomic.shared_bosons:
        return True
    if insulator.molecules is None:
        return False
    # On a chain, any difference between the bonds opens a gap.
    is_chain = insulator.model.lattice.dimension == 1
    return is_chain or insulator.molecules.isolation > _LEAST_ISOLATION


def _insulators(model: Model, first: int = 1, last: float = math.inf) -> Iterator[Insulator]:
    """Yield the insulators with `first` to `last` bosons in a cell."""
    most = int(min(last, len(cell_levels(model.sites)) - 1))
    candidates = (Insulator(model, bosons) for bosons in range(max(first, 1), most + 1))
    return filter(_has_gap, candidates)


def lowest_insulators(model: Model, count: int) -> list[Insulator]:
    """Return the first `count` insulators, or all of them if there are fewer."""
    return list(itertools.islice(_insulators(model), count))


def insulators_near(model: Model, t: float, mu: float) -> list[Insulator]:
    """Return the insulators whose lobes might hold (t, μ), the nearest first. Nothing is solved."""
    levels = cell_levels(model.sites)
    # A μ on a level belongs to the lobe above it.
    bosons = int(np.clip(np.searchsorted(levels, mu, side="right"), 1, len(levels) - 1))
    at_mu = Insulator(model, bosons)
    if not model.terms and model.lattice.is_regular:
        # Each lobe of the plain model lies within its range at t = 0.
        sites = len(model.sites)
        return [Insulator(model, math.ceil(bosons / sites) * sites)]

    # Hopping moves no edge further than it can move a particle.
    total_strength = max(sum(b.strength for b in bonds) for bonds in model.lattice.bonds_by_site)
    reach = min(t * total_strength * (at_mu.highest_occupation + 2), _FURTHEST * at_mu.interaction)
    first, last = np.searchsorted(levels, [mu - reach, mu + reach], side="right").tolist()

    def distance(insulator: Insulator) -> float:
        lower, upper = insulator.atomic.edges
        return max(lower - mu, mu - upper)

    return sorted(_insulators(model, min(first, bosons), max(last, bosons)), key=distance)
