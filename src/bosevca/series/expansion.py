"""The linked-cluster sum: each diagram's weight times the number of its embeddings."""

import math
import os
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bosevca.geometry.lattice import Lattice
from bosevca.model.hamiltonian import Model
from bosevca.model.site import Site
from bosevca.series.limits import DEFAULT_ORDER, SCOPE, check_order
from bosevca.support.compilation import compiling
from bosevca.support.limits import checked_filling
from bosevca.support.progress import Progress, tick
from bosevca.support.result import Result
from bosevca.support.units import pure_numbers

QUANTITIES = ("mu_minus", "mu_plus", "gap", "n_k0", "energy")


@dataclass(frozen=True, eq=False, repr=False)
class StrongCouplingSeries(Result):
    """The coefficients of t⁰ … t^order, as `bosevca.strong_coupling_series` returns them.

    Each is a pure number, since t and the energies are in units of U.
    `to_frame()` has a row for each `power` of t.

    Attributes
    ----------
    mu_minus, mu_plus, gap
        The coefficients of the lobe's lower and upper edges, and of their difference.
    n_k0
        The coefficients of Σⱼ ⟨bᵢ†bⱼ⟩, summed over the sites j of all sublattices.
    energy
        The coefficients of the ground-state energy per site, without μ.
    errors
        Zeros for each of those five, since the coefficients are exact up to rounding. They say
        nothing of the error that is made by cutting the series off at `order`.
    converged
        It is always True. It does not say that the sum converges at any given t.
    filling, lattice, order
        The inputs. The lattice is given by name.
    """

    mu_minus: np.ndarray
    mu_plus: np.ndarray
    gap: np.ndarray
    n_k0: np.ndarray
    energy: np.ndarray
    filling: int
    lattice: str
    order: int

    converged = True
    _INPUTS = ("lattice", "filling", "order")

    @property
    def errors(self) -> dict[str, np.ndarray]:  # type: ignore[override]
        """Zeros in the shape of each quantity, since the coefficients are exact up to rounding."""
        return {name: np.zeros(self.order + 1) for name in QUANTITIES}

    def save(self, path: str | os.PathLike) -> None:
        """Write the table of `to_frame()` as Parquet, for `bosevca.load_table`.

        Parameters
        ----------
        path
            The file to write.

        Examples
        --------
        >>> import bosevca
        >>> bosevca.strong_coupling_series(order=2).save("series.parquet")
        >>> bosevca.load_table("series.parquet").metadata["units"]["gap"]
        '1'
        """
        from bosevca.support.tables import write_table  # Arrow is slow to load.

        # Other tables hold energies under these names, but a coefficient is a pure number.
        units = pure_numbers("power", *QUANTITIES)
        write_table(Path(path).expanduser(), self.to_frame(), self._settings(), units)

    def _places(self) -> dict[str, np.ndarray]:
        return {"power": np.arange(self.order + 1)}

    def __repr__(self) -> str:
        labels = self._inputs() | self._terms()
        inputs = ", ".join(f"{name} = {value}" for name, value in labels.items())
        coefficients = self.to_frame()[["power", *QUANTITIES]]
        table = coefficients.to_string(index=False, float_format="{:z.6g}".format)
        return "\n".join(
            [
                f"{type(self).__name__}: {inputs}",
                textwrap.indent(table, "  "),
                "  The coefficients of t^power are exact up to rounding; six digits are shown.",
            ]
        )


@dataclass(frozen=True, eq=False, repr=False)
class ThreeBodySeries(StrongCouplingSeries):
    """The series of a model with a three-body term, which also keeps that `model`."""

    model: Model


def strong_coupling_series(
    filling: int = 1,
    lattice: str | Lattice | None = None,
    order: int = DEFAULT_ORDER,
    *,
    model: Model | None = None,
) -> StrongCouplingSeries:
    """Expand the Mott state of the infinite lattice in powers of the hopping t.

    Parameters
    ----------
    filling
        The number of bosons per site, from 1 to 1000.
    lattice
        The name of the lattice. The default is "square".
    order
        The highest power of t. The limit is 11 to 15, depending on the lattice.
    model
        A `Model`, which can be given in place of `lattice`.

    Returns
    -------
    StrongCouplingSeries
        The coefficients of the lobe's edges, the gap, n(k = 0) and the energy.

    Raises
    ------
    ValueError
        If an argument is not valid, or the order is out of reach.

    Examples
    --------
    >>> strong_coupling_series(filling=1, lattice="square", order=3).gap.round(9).tolist()
    [1.0, -12.0, -22.0, -264.0]
    """
    model = SCOPE.checked(lattice, model)
    filling = checked_filling(filling)
    lattice = model.lattice
    order = check_order(lattice, order)
    with Progress("series"):
        coefficients = expand_on_graph(neighbour_table(lattice, order), model.site, filling, order)
    fields: dict[str, Any] = {"filling": filling, "lattice": lattice.name, "order": order}
    fields |= coefficients
    if model.terms:
        return ThreeBodySeries(**fields, model=model)
    return StrongCouplingSeries(**fields)


def neighbour_table(lattice: Lattice, steps: int) -> np.ndarray:
    """Number the sites within `steps` steps of site 0, and return a row of neighbours for each."""
    # A site is named by its cell's coordinates and its sublattice.
    origin = (0,) * (lattice.dimension + 1)
    numbers = {origin: 0}
    rows: list[list[int]] = []
    for _ in range(steps):
        newest_shell = list(numbers)[len(rows) :]
        for site in newest_shell:
            row = []
            for neighbour in lattice.neighbours(site):
                if neighbour not in numbers:
                    numbers[neighbour] = len(numbers)
                row.append(numbers[neighbour])
            rows.append(row)
    # No walk leaves the outermost shell, so its rows are never read.
    table = np.full((len(numbers), lattice.coordination), -1, dtype=np.int64)
    for number, row in enumerate(rows):
        table[number] = row
    return table


def expand_on_graph(
    neighbours: np.ndarray, site: Site, filling: int, order: int
) -> dict[str, np.ndarray]:
    """Return the series on any graph, finite or not, whose sites are all equivalent to site 0."""
    with compiling():
        from bosevca.series.diagrams import count_patterns, symmetry_factor, unpack
        from bosevca.series.weights import diagram_weight, energy_steps

    steps = {charge: energy_steps(site, filling, charge, order) for charge in (-1, 0, 1)}

    def weight(walk: np.ndarray, charge: int, probe: bool = False) -> float:
        return diagram_weight(walk, filling, charge, probe, steps[charge])

    terms = _atomic_terms(site, filling, order)
    patterns, walk_counts = count_patterns(neighbours, order)
    for pattern, walk_count in zip(patterns, walk_counts, strict=True):
        tick()
        symmetries = symmetry_factor(pattern)
        if symmetries == 0:
            # Another pattern stands for this diagram.
            continue
        embeddings = walk_count // symmetries
        walk = unpack(pattern)
        power = len(walk) - 1
        is_closed = walk[-1] == walk[0]
        if is_closed:
            ground_weight = weight(walk, charge=0)
            # A closed diagram is counted once for each of its sites, since any can be the root.
            site_count = walk.max() + 1
            terms["energy"][power].append(embeddings * ground_weight / site_count)
        else:
            ground_weight = 0.0
            # By Hellmann and Feynman, ⟨b†b⟩ is minus the energy's derivative by a probing hop.
            terms["n_k0"][power].append(-embeddings * weight(walk, charge=0, probe=True))
        # Summed over all end sites, the effective Hamiltonian gives the defect's energy at k = 0.
        for name, charge in (("mu_plus", 1), ("mu_minus", -1)):
            defect_weight = weight(walk, charge) - ground_weight
            terms[name][power].append(charge * embeddings * defect_weight)

    series = {}
    for name, terms_by_power in terms.items():
        # The terms largely cancel, so they are summed without rounding.
        series[name] = np.array([math.fsum(summands) for summands in terms_by_power])
    series["gap"] = series["mu_plus"] - series["mu_minus"]
    return series


def _atomic_terms(site: Site, filling: int, order: int) -> dict[str, list[list[float]]]:
    """Return a list of terms for each quantity and power of t. Only those of t⁰ are filled in."""
    lower_edge, upper_edge = site.lobe(filling)
    atomic_limits = {
        "mu_minus": lower_edge,
        "mu_plus": upper_edge,
        "n_k0": filling,
        "energy": site.energy(filling),
    }
    terms: dict[str, list[list[float]]] = {}
    for name, atomic_limit in atomic_limits.items():
        terms[name] = [[] for _ in range(order + 1)]
        terms[name][0].append(atomic_limit)
    return terms
