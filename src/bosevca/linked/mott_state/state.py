"""The Mott state at one hopping, as users see it."""

from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from bosevca.green.arguments import Dispersion, EffectiveMasses, wave_vectors
from bosevca.linked.lobes.section import LobeSection
from bosevca.linked.mott_state.measures import Measures
from bosevca.support.checks import truth_value
from bosevca.support.result import Result


class MottState(Result):
    """Made by `linked.mott`. Energies are in units of U, and frequencies are counted from μ.

    Each method takes `order`, for that order's own value, and `return_error`, for a pair of the
    value and its error against the exact model.
    """

    _INPUTS = "lattice", "filling", "order", "t"
    _DETAILS = ("numerical_error",)

    def __init__(
        self, section: LobeSection, lanczos_blocks: int | None = None, converged: bool = True
    ) -> None:
        self._measures, self.converged = Measures(section, lanczos_blocks), converged
        self._geometry = section.expansion.lattice
        self.t, self.filling = section.shapes.t, section.shapes.filling
        self.lattice, self.order = section.expansion.lattice.name, section.expansion.order
        self.mu_minus, self.mu_plus = section.values["mu_minus"], section.values["mu_plus"]
        self.gap, self.energy = section.values["gap"], section.values["energy"]
        self.errors, self.by_order = dict(section.errors), section.by_order.copy()
        self.numerical_error = section.numerical_error

    @overload
    def momentum_distribution(
        self,
        k: ArrayLike,
        time_of_flight: bool = ...,
        *,
        order: int | None = ...,
        return_error: Literal[False] = ...,
    ) -> np.ndarray: ...
    @overload
    def momentum_distribution(
        self,
        k: ArrayLike,
        time_of_flight: bool = ...,
        *,
        order: int | None = ...,
        return_error: Literal[True],
    ) -> tuple[np.ndarray, np.ndarray]: ...
    @overload
    def momentum_distribution(
        self,
        k: ArrayLike,
        time_of_flight: bool = ...,
        *,
        order: int | None = ...,
        return_error: bool,
    ) -> np.ndarray | tuple[np.ndarray, np.ndarray]: ...
    def momentum_distribution(
        self,
        k: ArrayLike,
        time_of_flight: bool = False,
        *,
        order: int | None = None,
        return_error: bool = False,
    ) -> Any:
        """n(k) per site, of shape (nk,). `time_of_flight` lets the sublattices interfere.

        >>> from bosevca import linked
        >>> state = linked.mott(t=0.03, order=3)
        >>> state.momentum_distribution([(0, 0), (np.pi, np.pi)]).round(3)
        array([1.841, 0.652])
        """
        time_of_flight = truth_value("time_of_flight", time_of_flight)
        return_error = truth_value("return_error", return_error)
        return self._measures.momentum_distribution(k, time_of_flight, order, return_error)

    @overload
    def density(self, *, order: int | None = ..., return_error: Literal[False] = ...) -> float: ...
    @overload
    def density(
        self, *, order: int | None = ..., return_error: Literal[True]
    ) -> tuple[float, float]: ...
    @overload
    def density(
        self, *, order: int | None = ..., return_error: bool
    ) -> float | tuple[float, float]: ...
    def density(self, *, order: int | None = None, return_error: bool = False) -> Any:
        """The zone average of n(k). It only converges to the filling, so it is a check.

        >>> from bosevca import linked
        >>> state = linked.mott(t=0.03, order=3)
        >>> round(state.density(), 3)
        1.0
        """
        return_error = truth_value("return_error", return_error)
        return self._measures.density(order, return_error)

    @overload
    def spectral_function(
        self,
        k: ArrayLike,
        omega: ArrayLike,
        mu: float,
        eta: float = ...,
        *,
        order: int | None = ...,
        return_error: Literal[False] = ...,
    ) -> np.ndarray: ...
    @overload
    def spectral_function(
        self,
        k: ArrayLike,
        omega: ArrayLike,
        mu: float,
        eta: float = ...,
        *,
        order: int | None = ...,
        return_error: Literal[True],
    ) -> tuple[np.ndarray, np.ndarray]: ...
    @overload
    def spectral_function(
        self,
        k: ArrayLike,
        omega: ArrayLike,
        mu: float,
        eta: float = ...,
        *,
        order: int | None = ...,
        return_error: bool,
    ) -> np.ndarray | tuple[np.ndarray, np.ndarray]: ...
    def spectral_function(
        self,
        k: ArrayLike,
        omega: ArrayLike,
        mu: float,
        eta: float = 0.05,
        *,
        order: int | None = None,
        return_error: bool = False,
    ) -> Any:
        """A(k, ω) of the highest order, of shape (nk, nω). It is negative for holes.

        >>> from bosevca import linked
        >>> state = linked.mott(t=0.03, order=3)
        >>> state.spectral_function([(0, 0)], [-0.27, 0.34], mu=0.4).round(1)
        array([[-11.6,  17.9]])
        """
        return_error = truth_value("return_error", return_error)
        k = wave_vectors(k, self._geometry.dimension)
        probes = k[:: len(k) // 4 + 1]
        self._warn_unconverged(self._measures.depth_doubt(probes, omega, mu, eta, order))
        return self._measures.spectral_function(k, omega, mu, eta, order, return_error)

    @overload
    def dos(
        self,
        omega: ArrayLike,
        mu: float,
        eta: float = ...,
        *,
        order: int | None = ...,
        return_error: Literal[False] = ...,
    ) -> np.ndarray: ...
    @overload
    def dos(
        self,
        omega: ArrayLike,
        mu: float,
        eta: float = ...,
        *,
        order: int | None = ...,
        return_error: Literal[True],
    ) -> tuple[np.ndarray, np.ndarray]: ...
    @overload
    def dos(
        self,
        omega: ArrayLike,
        mu: float,
        eta: float = ...,
        *,
        order: int | None = ...,
        return_error: bool,
    ) -> np.ndarray | tuple[np.ndarray, np.ndarray]: ...
    def dos(
        self,
        omega: ArrayLike,
        mu: float,
        eta: float = 0.05,
        *,
        order: int | None = None,
        return_error: bool = False,
    ) -> Any:
        """The zone average of A(k, ω), of shape (nω,).

        >>> from bosevca import linked
        >>> state = linked.mott(t=0.03, order=3)
        >>> state.dos([-0.4, 0.6], mu=0.4).round(1)
        array([-3.5,  4.8])
        """
        return_error = truth_value("return_error", return_error)
        probes = self._geometry.corners
        self._warn_unconverged(self._measures.depth_doubt(probes, omega, mu, eta, order))
        return self._measures.dos(omega, mu, eta, order, return_error)

    @overload
    def modulation_spectrum(
        self,
        omega: ArrayLike,
        eta: float = ...,
        *,
        order: int | None = ...,
        return_error: Literal[False] = ...,
    ) -> np.ndarray: ...
    @overload
    def modulation_spectrum(
        self,
        omega: ArrayLike,
        eta: float = ...,
        *,
        order: int | None = ...,
        return_error: Literal[True],
    ) -> tuple[np.ndarray, np.ndarray]: ...
    @overload
    def modulation_spectrum(
        self, omega: ArrayLike, eta: float = ..., *, order: int | None = ..., return_error: bool
    ) -> np.ndarray | tuple[np.ndarray, np.ndarray]: ...
    def modulation_spectrum(
        self,
        omega: ArrayLike,
        eta: float = 0.05,
        *,
        order: int | None = None,
        return_error: bool = False,
    ) -> Any:
        """(1/N) Σ |⟨m|K|0⟩|² δ(ω − Eₘ + E₀) for the kinetic energy K, of shape (nω,).

        Shaking t/U by a share A at the frequency ω heats each site at (π/2) A² ω times this.

        >>> from bosevca import linked
        >>> linked.mott(t=0.03, order=3).modulation_spectrum([0.4, 0.8]).round(4)
        array([0.0006, 0.0114])
        """
        return_error = truth_value("return_error", return_error)
        spectra = self._measures.pair_spectra(None, omega, eta, order, return_error)
        return tuple(x[0] for x in spectra) if return_error else spectra[0]

    @overload
    def structure_factor(
        self,
        k: ArrayLike,
        omega: ArrayLike,
        eta: float = ...,
        *,
        order: int | None = ...,
        return_error: Literal[False] = ...,
    ) -> np.ndarray: ...
    @overload
    def structure_factor(
        self,
        k: ArrayLike,
        omega: ArrayLike,
        eta: float = ...,
        *,
        order: int | None = ...,
        return_error: Literal[True],
    ) -> tuple[np.ndarray, np.ndarray]: ...
    @overload
    def structure_factor(
        self,
        k: ArrayLike,
        omega: ArrayLike,
        eta: float = ...,
        *,
        order: int | None = ...,
        return_error: bool,
    ) -> np.ndarray | tuple[np.ndarray, np.ndarray]: ...
    def structure_factor(
        self,
        k: ArrayLike,
        omega: ArrayLike,
        eta: float = 0.05,
        *,
        order: int | None = None,
        return_error: bool = False,
    ) -> Any:
        """S(k, ω), which Bragg scattering measures: the same for Σ nᵢ exp(ik·rᵢ), as (nk, nω).

        >>> from bosevca import linked
        >>> linked.mott(t=0.03, order=3).structure_factor([(np.pi / 2, 0)], [0.4, 0.9]).round(3)
        array([[0.001, 0.017]])
        """
        return_error = truth_value("return_error", return_error)
        return self._measures.pair_spectra(np.asarray(k), omega, eta, order, return_error)

    def missing_weight(self, k: ArrayLike | None = None, *, order: int | None = None) -> np.ndarray:
        """The share of the structure factor at each k, or else of the modulation spectrum, that
        lies in states of more than one pair. Those spectra leave it out, and their errors hold it.

        >>> from bosevca import linked
        >>> linked.mott(t=0.03, order=3).missing_weight().round(2)
        array([0.])
        """
        return self._measures.missing_weight(k, order)

    def wrong_sign_weight(
        self, k: ArrayLike | None = None, eta: float = 0.05, *, order: int | None = None
    ) -> np.ndarray:
        """For each k, the weight that is negative above the gap or positive below it.

        A difference of self-energies need not be causal, and nothing is clipped. Residues closer
        than `eta` are added first; 0 counts each alone. By default k is each corner of the
        lattice's standard path.

        >>> from bosevca import linked
        >>> state = linked.mott(t=0.03, order=3)
        >>> bool(state.wrong_sign_weight().max() < 0.01)
        True
        """
        return self._measures.wrong_sign_weight(k, eta, order)

    @overload
    def dispersion(
        self,
        k: ArrayLike,
        mu: float,
        *,
        order: int | None = ...,
        return_error: Literal[False] = ...,
    ) -> Dispersion: ...
    @overload
    def dispersion(
        self, k: ArrayLike, mu: float, *, order: int | None = ..., return_error: Literal[True]
    ) -> tuple[Dispersion, Dispersion]: ...
    @overload
    def dispersion(
        self, k: ArrayLike, mu: float, *, order: int | None = ..., return_error: bool
    ) -> Dispersion | tuple[Dispersion, Dispersion]: ...
    def dispersion(
        self, k: ArrayLike, mu: float, *, order: int | None = None, return_error: bool = False
    ) -> Any:
        """The particle and hole bands, with their quasiparticle weights.

        >>> from bosevca import linked
        >>> state = linked.mott(t=0.03, order=3)
        >>> state.dispersion([(0, 0)], mu=0.4).particle.round(3)
        array([[0.343]])
        """
        return_error = truth_value("return_error", return_error)
        return self._measures.dispersion(k, mu, order, return_error)

    @overload
    def effective_masses(
        self, *, order: int | None = ..., return_error: Literal[False] = ...
    ) -> EffectiveMasses: ...
    @overload
    def effective_masses(
        self, *, order: int | None = ..., return_error: Literal[True]
    ) -> tuple[EffectiveMasses, EffectiveMasses]: ...
    @overload
    def effective_masses(
        self, *, order: int | None = ..., return_error: bool
    ) -> EffectiveMasses | tuple[EffectiveMasses, EffectiveMasses]: ...
    def effective_masses(self, *, order: int | None = None, return_error: bool = False) -> Any:
        """Of the particle and the hole at k = 0, in units of ħ²/(U a²).

        >>> from bosevca import linked
        >>> state = linked.mott(t=0.03, order=3)
        >>> round(state.effective_masses().hole, 1)
        9.0
        """
        return_error = truth_value("return_error", return_error)
        return self._measures.effective_masses(order, return_error)
