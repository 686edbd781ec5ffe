"""Which parameters of the reference cluster are varied, and how they enter its Hamiltonian."""

from collections.abc import Iterable

import numpy as np

from bosevca.geometry.cluster import Cluster
from bosevca.model.fillings import checked_insulator
from bosevca.model.hamiltonian import Model
from bosevca.solver.counting import Background
from bosevca.support.checks import one_of
from bosevca.vca.clusters import tiling_for

NAMES = ("mu", "site_mu", "t", "bond_t")
# site_mu is one potential for each class of equivalent sites, and so includes mu.
# bond_t is one hopping for each class of equivalent bonds, and so includes t.
_INCLUDED_NAME = {"site_mu": "mu", "bond_t": "t"}
# These are the functions that can be made translation invariant afterwards.
PERIODIZATIONS = ("green", "self_energy")

# Near a square-root tip, an error δΣ moves the edges by about _TIP_SENSITIVITY × δΣ/s.
_TIP_SENSITIVITY = 0.2


def canonical_names(vary: str | Iterable[str]) -> tuple[str, ...]:
    """Return the names in a fixed order, without those that others include.

    Each choice of parameters then has only one spelling.
    """
    listed = vary if isinstance(vary, Iterable) and not isinstance(vary, str) else [vary]
    names = {one_of("name in vary:", name, NAMES) for name in listed}
    names -= {_INCLUDED_NAME[name] for name in names if name in _INCLUDED_NAME}
    return tuple(name for name in NAMES if name in names)


class Variation:
    """The parameters of the cluster that are varied, and the problem that they belong to.

    The shift δ = μ′ − μ is treated apart. The `count` *further parameters* form an array, which
    formulas call x: first the hoppings, then the potentials. They are scaled to stay of order one
    along a lobe. Hoppings are in units of t. Potentials are in units of t²/t_MF and sum to zero,
    since their mean is δ. Here t_MF is the hopping at the mean-field tip, `hopping_scale`.
    A bond's hopping is its t′ times its strength, and the potentials add to those of the model.

    It raises a ValueError if the model has no insulator at this filling, or the cluster cannot
    hold it. A `cluster` of None stands for the default one.
    """

    def __init__(
        self, model: Model, cluster: str | Cluster | None, filling: float, vary: str | Iterable[str]
    ) -> None:
        self.model = model
        self.insulator = checked_insulator(model, filling)
        self.filling = self.insulator.filling
        self.tiling = tiling_for(self.insulator, cluster)
        sublattices = self.tiling.sublattices
        self.sites = [model.sites[sublattice] for sublattice in sublattices]
        self.background = Background(
            occupations=tuple(self.insulator.base_occupations[site] for site in sublattices),
            loose=self.insulator.loose_bosons * len(sublattices) // len(model.sites),
        )
        self.names = canonical_names(vary)
        self.varies_mu = "mu" in self.names or "site_mu" in self.names
        self.hopping_scale = self.insulator.hopping_scale
        self._bond_patterns = self._make_bond_patterns()
        self._site_patterns = self._make_site_patterns()
        self._hopping_count = self._bond_patterns.shape[1]
        self.count = self._hopping_count + self._site_patterns.shape[1]

    def _make_bond_patterns(self) -> np.ndarray:
        """Return a column for each varied hopping, which is 1 on the bonds that it acts on."""
        graph = self.tiling.graph
        if graph.bonds and "t" in self.names:
            return np.ones((len(graph.bonds), 1))
        if graph.bonds and "bond_t" in self.names:
            return _membership(graph.bond_classes)
        return np.zeros((len(graph.bonds), 0))

    def _make_site_patterns(self) -> np.ndarray:
        """Return a column for each varied potential, which holds its value on each site."""
        graph = self.tiling.graph
        if "site_mu" not in self.names:
            return np.zeros((graph.size, 0))
        # An empty site has no self-energy without hopping, so nothing would fix its potential.
        atomic = self.insulator.atomic
        is_occupied = np.array(
            [atomic.occupations[i] > 0 or i in atomic.tied_sites for i in self.tiling.sublattices]
        )
        _, classes = np.unique(graph.site_classes[is_occupied], return_inverse=True)
        # The potentials sum to zero, so the first class needs no parameter.
        members = _membership(classes)[:, 1:]
        patterns = np.zeros((graph.size, members.shape[1]))
        patterns[is_occupied] = members - members.mean(axis=0)
        return patterns

    def uniform(self, hopping_ratio: float) -> np.ndarray:
        """Return the parameters of a cluster with equal hoppings and no potentials."""
        is_hopping = np.arange(self.count) < self._hopping_count
        return np.where(is_hopping, hopping_ratio, 0.0)

    @property
    def has_further_parameters(self) -> bool:
        """Whether anything beside μ′ is varied. Each step of a search then costs cluster solves."""
        return self.count > 0

    @property
    def can_interpolate(self) -> bool:
        """Whether Σ is a smooth function of one number, the cluster's hopping.

        With loose bosons it is not: it changes fast where t passes the small gap between them.
        """
        has_one_hopping = self._hopping_count <= 1 and self.count == self._hopping_count
        return has_one_hopping and not self.background.loose

    @property
    def has_tip(self) -> bool:
        """Whether the gap closes at some hopping. `why_no_tip` explains the exception."""
        return self.tiling.lattice.dimension > 1 or not self.varies_mu

    @property
    def why_no_tip(self) -> str:
        name = self.tiling.lattice.name
        where = "this lattice" if name == "custom" else f"the {name}"
        return (
            f"there is no tip on {where}: in one dimension the density "
            "diverges as the gap closes, so with mu varied the gap only shrinks and never closes"
        )

    @property
    def closes_linearly(self) -> bool:
        """Whether the gap goes like t_tip − t. Otherwise it goes about like the square root."""
        return self.varies_mu and self.tiling.lattice.dimension < 3

    def amplification(self, s: float) -> float:
        """Return the factor by which an error in Σ grows in the edges."""
        if self.closes_linearly or s <= 0:
            return 1
        return max(_TIP_SENSITIVITY / s, 1)

    def mean_hopping(self, t: float, parameters: np.ndarray) -> float:
        """Return the cluster's t′, averaged over its bonds."""
        return float(t * np.mean(self._hopping_ratios(parameters)))

    def _hopping_ratios(self, parameters: np.ndarray) -> np.ndarray | float:
        """Return t′/t on each bond."""
        if not self._hopping_count:
            return 1.0
        return self._bond_patterns @ parameters[: self._hopping_count]

    def one_body(self, t: float, parameters: np.ndarray) -> np.ndarray:
        """Return the cluster's matrix of hoppings and potentials."""
        scaled_potentials = self._site_patterns @ parameters[self._hopping_count :]
        potentials = scaled_potentials * t * t / self.hopping_scale * self.insulator.strongest_bond
        hopping = self.tiling.graph.hopping(t * self._hopping_ratios(parameters))
        return hopping + np.diag(potentials)


def _membership(classes: np.ndarray) -> np.ndarray:
    """Return the matrix whose element (i, c) is 1 if item i is in class c, and otherwise 0."""
    return np.eye(classes.max() + 1)[classes]
