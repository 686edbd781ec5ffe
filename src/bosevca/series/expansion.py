"""The linked-cluster sum: each diagram's weight times the number of its embeddings."""

import math
from dataclasses import dataclass

import numpy as np

from bosevca.geometry.lattice import Lattice
from bosevca.model.hamiltonian import Model
from bosevca.model.site import Site
from bosevca.series.limits import DEFAULT_ORDER, LARGEST_FILLING, SCOPE, check_order
from bosevca.support.checks import whole_number
from bosevca.support.compilation import compiling
from bosevca.support.progress import Progress, tick

QUANTITIES = ("mu_minus", "mu_plus", "gap", "n_k0", "energy")


@dataclass(frozen=True, eq=False)
class StrongCouplingSeries:
    """Coefficients of t⁰ … t^order for H = −t Σ (b†b + h.c.) + Σ site.energy(n).

    `energy` is per site and without μ. `n_k0` is Σⱼ ⟨bᵢ†bⱼ⟩ over the sites of all sublattices.
    """

    mu_minus: np.ndarray
    mu_plus: np.ndarray
    gap: np.ndarray
    n_k0: np.ndarray
    energy: np.ndarray
    filling: int
    lattice: str
    order: int


def strong_coupling_series(
    filling: int = 1,
    lattice: str | Lattice | None = None,
    order: int = DEFAULT_ORDER,
    *,
    model: Model | None = None,
) -> StrongCouplingSeries:
    """The expansion in t of the Mott state with `filling` bosons a site on the infinite lattice.

    >>> strong_coupling_series(filling=1, lattice="square", order=3).gap.round(9).tolist()
    [1.0, -12.0, -22.0, -264.0]
    """
    model = SCOPE.checked(lattice, model)
    filling = whole_number("filling", filling, least=1, most=LARGEST_FILLING)
    lattice = model.lattice
    order = check_order(lattice, order)
    with Progress("series"):
        coefficients = expand_on_graph(neighbour_table(lattice, order), model.site, filling, order)
    return StrongCouplingSeries(**coefficients, filling=filling, lattice=lattice.name, order=order)


def neighbour_table(lattice: Lattice, steps: int) -> np.ndarray:
    """Each site's neighbours by number, as far as a walk of `steps` steps from site 0 needs."""
    numbers = {(0,) * (lattice.dimension + 1): 0}
    rows: list[list[int]] = []
    for _ in range(steps):
        for site in list(numbers)[len(rows) :]:
            rows.append([numbers.setdefault(s, len(numbers)) for s in lattice.neighbours(site)])
    # No walk leaves the outermost shell, so its rows are never read.
    rows += [[-1] * lattice.coordination] * (len(numbers) - len(rows))
    return np.array(rows, dtype=np.int64)


def expand_on_graph(
    neighbours: np.ndarray, site: Site, filling: int, order: int
) -> dict[str, np.ndarray]:
    """The series on any graph, finite or not, whose sites are all equivalent to site 0."""
    with compiling():
        from bosevca.series.diagrams import count_patterns, symmetry_factor, unpack
        from bosevca.series.weights import diagram_weight, energy_steps

    lower_edge, upper_edge = site.lobe(filling)
    steps = {charge: energy_steps(site, filling, charge, order) for charge in (-1, 0, 1)}
    terms: dict[str, list[list[float]]] = {
        name: [[atomic_limit], *([] for _ in range(order))]
        for name, atomic_limit in (
            ("mu_minus", lower_edge),
            ("mu_plus", upper_edge),
            ("n_k0", filling),
            ("energy", site.energy(filling)),
        )
    }
    for pattern, walks in zip(*count_patterns(neighbours, order), strict=True):
        tick()
        symmetries = symmetry_factor(pattern)
        if not symmetries:
            continue
        embeddings = walks // symmetries
        walk = unpack(pattern)
        power = len(walk) - 1
        if walk[-1] == walk[0]:
            ground = diagram_weight(walk, filling, 0, False, steps[0])
            # Each site of a closed diagram is its root once.
            terms["energy"][power].append(embeddings * ground / (walk.max() + 1))
        else:
            ground = 0.0
            # Hellmann–Feynman: ⟨b†b⟩ is minus the energy's derivative by a probing hop.
            terms["n_k0"][power].append(
                -embeddings * diagram_weight(walk, filling, 0, True, steps[0])
            )
        # Summed over all end sites, h gives the defect's energy at k = 0.
        for name, charge in (("mu_plus", 1), ("mu_minus", -1)):
            defect = diagram_weight(walk, filling, charge, False, steps[charge]) - ground
            terms[name][power].append(charge * embeddings * defect)

    series = {name: np.array([math.fsum(row) for row in rows]) for name, rows in terms.items()}
    return series | {"gap": series["mu_plus"] - series["mu_minus"]}
