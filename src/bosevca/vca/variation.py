"""Which parameters of the reference cluster are varied, and how they enter its Hamiltonian."""

from collections.abc import Iterable

import numpy as np

from bosevca.geometry.tiling import Tiling
from bosevca.model.site import Site
from bosevca.support.checks import one_of

# site_mu is one potential for each class of equivalent sites, and so includes mu.
# bond_t is one hopping for each class of equivalent bonds, and so includes t.
NAMES = ("mu", "site_mu", "t", "bond_t")
# Which function is made translation invariant afterwards.
PERIODIZATIONS = ("green", "self_energy")


def canonical_names(vary: str | Iterable[str]) -> tuple[str, ...]:
    """One spelling for each choice: in a fixed order, without the names that others include."""
    listed = vary if isinstance(vary, Iterable) and not isinstance(vary, str) else [vary]
    names = {one_of("name in vary:", name, NAMES) for name in listed}
    names -= {name.split("_")[1] for name in names if "_" in name}
    return tuple(name for name in NAMES if name in names)


class Variation:
    """The parameters x beside δ, scaled to stay of order one along a lobe.

    Hoppings are in units of t. Potentials are in units of t²/t_MF and sum to zero, since their
    mean is δ.
    """

    def __init__(self, tiling: Tiling, site: Site, filling: int, vary: str | Iterable[str]) -> None:
        self.tiling, self.filling, self.names = tiling, filling, canonical_names(vary)
        self.site = site
        self.varies_mu = bool({"mu", "site_mu"} & set(self.names))
        self.hopping_scale = tiling.lattice.mean_field_tip(filling)
        graph = tiling.graph
        self._bond_members = np.zeros((len(graph.bonds), 0))
        if graph.bonds and "t" in self.names:
            self._bond_members = np.ones((len(graph.bonds), 1))
        elif graph.bonds and "bond_t" in self.names:
            self._bond_members = _indicators(graph.bond_classes)
        self._site_shapes = np.zeros((graph.size, 0))
        if "site_mu" in self.names:
            members = _indicators(graph.site_classes)[:, 1:]
            self._site_shapes = members - members.mean(axis=0)
        self._hoppings = self._bond_members.shape[1]
        self.count = self._hoppings + self._site_shapes.shape[1]

    def uniform(self, hopping_ratio: float) -> np.ndarray:
        """The x of equal hoppings and no potentials."""
        return np.where(np.arange(self.count) < self._hoppings, hopping_ratio, 0.0)

    @property
    def has_one_hopping(self) -> bool:
        """Whether one number, the cluster's hopping, fixes the cluster's Hamiltonian."""
        return self._hoppings <= 1 and self.count == self._hoppings

    @property
    def has_tip(self) -> bool:
        """In one dimension the density diverges as the gap closes, so δ never gets there."""
        return self.tiling.lattice.dimension > 1 or not self.varies_mu

    @property
    def why_no_tip(self) -> str:
        return (
            f"there is no tip on the {self.tiling.lattice.name}: in one dimension the density "
            "diverges as the gap closes, so with mu varied the gap only shrinks and never closes"
        )

    @property
    def closes_linearly(self) -> bool:
        """Whether the gap goes like t_tip − t. Otherwise it goes about like the square root."""
        return self.varies_mu and self.tiling.lattice.dimension < 3

    def amplification(self, s: float) -> float:
        """How much an error in Σ grows in the edges: as 1/s near a square-root tip."""
        return 1 if self.closes_linearly or s <= 0 else max(0.2 / s, 1)

    def mean_hopping(self, t: float, x: np.ndarray) -> float:
        """Over the cluster's bonds."""
        return float(t * np.mean(self._hopping_ratios(x)))

    def _hopping_ratios(self, x: np.ndarray) -> np.ndarray | float:
        return self._bond_members @ x[: self._hoppings] if self._hoppings else 1.0

    def one_body(self, t: float, x: np.ndarray) -> np.ndarray:
        potentials = self._site_shapes @ x[self._hoppings :] * t * t / self.hopping_scale
        return self.tiling.graph.hopping(t * self._hopping_ratios(x)) + np.diag(potentials)


def _indicators(classes: np.ndarray) -> np.ndarray:
    return np.eye(classes.max() + 1)[classes]
