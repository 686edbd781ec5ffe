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
    """A Mott insulator at one hopping, as `linked.mott` returns it.

    Attributes
    ----------
    lattice, filling, order
        The name of the lattice, the number of bosons on a site, and the highest order.
    t
        The hopping, in units of U.
    mu_minus, mu_plus, gap
        The lower and the upper edge of the lobe and their distance, in units of U.
    energy
        The energy per site without the term of μ, in units of U.
    errors
        The errors of these four extrapolated values against the exact model, under their names.
    by_order
        A table of each order's own values.
    numerical_error
        The largest error that the shapes' bases leave in any order's edges or energy.
    converged
        False if the call, or one of the methods, has warned that it had not converged.
    """

    _INPUTS = "lattice", "filling", "order", "t"
    _DETAILS = ("numerical_error",)

    def __init__(
        self, section: LobeSection, lanczos_blocks: int | None = None, converged: bool = True
    ) -> None:
        self._measures = Measures(section, lanczos_blocks)
        self._geometry = section.expansion.lattice
        self.converged = converged
        self.lattice = section.expansion.lattice.name
        self.order = section.expansion.order
        self.t = section.shapes.t
        self.filling = section.shapes.filling
        self.mu_minus = section.values["mu_minus"]
        self.mu_plus = section.values["mu_plus"]
        self.gap = section.values["gap"]
        self.energy = section.values["energy"]
        self.errors = dict(section.errors)
        self.by_order = section.by_order.copy()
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
        """Return the momentum distribution n(k), whose zone average is the density.

        Parameters
        ----------
        k
            The wave vectors, of shape (nk, dimension), in units of 1/a. The length a is the
            distance between neighbouring sites.
        time_of_flight
            Whether the sublattices interfere, as they do in a time-of-flight image.
        order
            The order whose own value is wanted, from 1 up to the state's `order`. By default the
            result is extrapolated.
        return_error
            Whether to return the error against the exact model as well.

        Returns
        -------
        numpy.ndarray
            The occupation of each wave vector, of shape (nk,).
            With `return_error` it is a pair of this and its error.

        Raises
        ------
        GapNotResolved
            If the order has no gap left, as happens next to the tip.

        Examples
        --------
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
        """Return the zone average of n(k). Its distance from the filling is a check of convergence.

        Parameters
        ----------
        order
            The order whose own value is wanted, from 1 up to the state's `order`. By default the
            result is extrapolated.
        return_error
            Whether to return the error against the exact model as well.

        Returns
        -------
        float
            The number of bosons per site.
            With `return_error` it is a pair of this and its error.

        Raises
        ------
        GapNotResolved
            If the order has no gap left, as happens next to the tip.

        Examples
        --------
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
        """Return the spectral function A(k, ω), which is negative for holes.

        Parameters
        ----------
        k
            The wave vectors, of shape (nk, dimension), in units of 1/a. The length a is the
            distance between neighbouring sites.
        omega
            The frequencies, in units of U and counted from μ.
        mu
            The chemical potential, in units of U. It must lie inside the lobe.
        eta
            The half width of the Lorentzian broadening, in units of U.
        order
            The order whose own value is wanted, from 1 up to the state's `order`. By default the
            result is that of the highest order.
        return_error
            Whether to return the error against the exact model as well.

        Returns
        -------
        numpy.ndarray
            The spectrum in units of 1/U, of shape (nk, nω).
            With `return_error` it is a pair of this and its error.

        Raises
        ------
        OutsideMottPhase
            If `mu` lies outside the lobe.
        GapNotResolved
            If the order has no gap left, as happens next to the tip.

        Warns
        -----
        ConvergenceWarning
            If the Lanczos runs are too shallow for this `eta`.

        Examples
        --------
        >>> from bosevca import linked
        >>> state = linked.mott(t=0.03, order=3)
        >>> state.spectral_function([(0, 0)], [-0.27, 0.34], mu=0.4).round(1)
        array([[-11.6,  17.9]])
        """
        return_error = truth_value("return_error", return_error)
        k = wave_vectors(k, self._geometry.dimension)
        # The Lanczos depth is checked at up to four of the wave vectors.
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
        """Return the density of states, which is the zone average of A(k, ω).

        Parameters
        ----------
        omega
            The frequencies, in units of U and counted from μ.
        mu
            The chemical potential, in units of U. It must lie inside the lobe.
        eta
            The half width of the Lorentzian broadening, in units of U.
        order
            The order whose own value is wanted, from 1 up to the state's `order`. By default the
            result is that of the highest order.
        return_error
            Whether to return the error against the exact model as well.

        Returns
        -------
        numpy.ndarray
            The density of states per site in units of 1/U, of shape (nω,).
            With `return_error` it is a pair of this and its error.

        Raises
        ------
        OutsideMottPhase
            If `mu` lies outside the lobe.
        GapNotResolved
            If the order has no gap left, as happens next to the tip.

        Warns
        -----
        ConvergenceWarning
            If the Lanczos runs are too shallow for this `eta`.

        Examples
        --------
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
        """Return the spectrum of a shaken lattice.

        It is (1/N) Σ |⟨m|K|0⟩|² δ(ω − Eₘ + E₀), with K the kinetic energy. Shaking t/U by a share
        A at the frequency ω heats each site at the rate (π/2) A² ω times this.

        Parameters
        ----------
        omega
            The frequencies of the probe, in units of U.
        eta
            The half width of the Lorentzian broadening, in units of U.
        order
            The order whose own value is wanted, from 1 up to the state's `order`. By default the
            result is that of the highest order.
        return_error
            Whether to return the error against the exact model as well.

        Returns
        -------
        numpy.ndarray
            The spectrum in units of U, of shape (nω,).
            With `return_error` it is a pair of this and its error.

        Raises
        ------
        GapNotResolved
            If the order has no gap left, as happens next to the tip.
        ProblemTooLarge
            If the work would not fit in the memory, or `eta` is so fine that it would take hours.

        Examples
        --------
        >>> from bosevca import linked
        >>> linked.mott(t=0.03, order=3).modulation_spectrum([0.4, 0.8]).round(4)
        array([0.0006, 0.0114])
        """
        return_error = truth_value("return_error", return_error)
        spectra = self._measures.pair_spectra(None, omega, eta, order, return_error)
        if return_error:
            values, errors = spectra
            return values[0], errors[0]
        return spectra[0]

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
        """Return the dynamic structure factor S(k, ω), which Bragg scattering measures.

        It is (1/N) Σ |⟨m|ρ|0⟩|² δ(ω − Eₘ + E₀), with the density wave ρ = Σ nᵢ exp(ik·rᵢ).

        Parameters
        ----------
        k
            The wave vectors, of shape (nk, dimension), in units of 1/a. The length a is the
            distance between neighbouring sites.
        omega
            The frequencies of the probe, in units of U.
        eta
            The half width of the Lorentzian broadening, in units of U.
        order
            The order whose own value is wanted, from 1 up to the state's `order`. By default the
            result is that of the highest order.
        return_error
            Whether to return the error against the exact model as well.

        Returns
        -------
        numpy.ndarray
            The spectrum in units of 1/U, of shape (nk, nω).
            With `return_error` it is a pair of this and its error.

        Raises
        ------
        GapNotResolved
            If the order has no gap left, as happens next to the tip.
        ProblemTooLarge
            If the work would not fit in the memory, or `eta` is so fine that it would take hours.

        Examples
        --------
        >>> from bosevca import linked
        >>> linked.mott(t=0.03, order=3).structure_factor([(np.pi / 2, 0)], [0.4, 0.9]).round(3)
        array([[0.001, 0.017]])
        """
        return_error = truth_value("return_error", return_error)
        return self._measures.pair_spectra(np.asarray(k), omega, eta, order, return_error)

    def missing_weight(self, k: ArrayLike | None = None, *, order: int | None = None) -> np.ndarray:
        """Return the share of a spectrum that lies in states of more than one particle–hole pair.

        `structure_factor` and `modulation_spectrum` leave it out, and their errors include it.

        Parameters
        ----------
        k
            The wave vectors of the structure factor, of shape (nk, dimension), in units of 1/a.
            By default the share is that of the modulation spectrum.
        order
            The order whose own value is wanted, from 1 up to the state's `order`. By default the
            result is that of the highest order.

        Returns
        -------
        numpy.ndarray
            The share at each k, or a single entry for the modulation spectrum.

        Raises
        ------
        ProblemTooLarge
            If the pairs of this order would not fit in the memory.

        Examples
        --------
        >>> from bosevca import linked
        >>> linked.mott(t=0.03, order=3).missing_weight().round(2)
        array([0.])
        """
        return self._measures.missing_weight(k, order)

    def wrong_sign_weight(
        self, k: ArrayLike | None = None, eta: float = 0.05, *, order: int | None = None
    ) -> np.ndarray:
        """Return the weight of A(k, ω) that is negative above the gap or positive below it.

        The exact model has no such weight. It can appear here because the expansion subtracts
        self-energies, and we do not remove it from the spectra.

        Parameters
        ----------
        k
            The wave vectors, of shape (nk, dimension), in units of 1/a. By default they are the
            corners of the lattice's standard path.
        eta
            Residues that are closer than this, in units of U, are added first. With 0 each counts
            alone.
        order
            The order whose own value is wanted, from 1 up to the state's `order`. By default the
            result is that of the highest order.

        Returns
        -------
        numpy.ndarray
            The weight at each k, on the scale on which all residues sum to 1.

        Raises
        ------
        GapNotResolved
            If the order has no gap left, as happens next to the tip.

        Examples
        --------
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
        """Return the particle and hole bands, with their quasiparticle weights.

        Parameters
        ----------
        k
            The wave vectors, of shape (nk, dimension), in units of 1/a. The length a is the
            distance between neighbouring sites.
        mu
            The chemical potential, in units of U. It must lie inside the lobe.
        order
            The order whose own value is wanted, from 1 up to the state's `order`. By default the
            result is extrapolated.
        return_error
            Whether to return the error against the exact model as well.

        Returns
        -------
        Dispersion
            The energies, in units of U and counted from μ, and the signed weights.
            With `return_error` it is a pair of this and its error.

        Raises
        ------
        OutsideMottPhase
            If `mu` lies outside the lobe.
        GapNotResolved
            If the order has no gap left, as happens next to the tip.

        Examples
        --------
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
        """Return the effective masses of the particle and the hole at k = 0.

        Parameters
        ----------
        order
            The order whose own value is wanted, from 1 up to the state's `order`. By default the
            result is extrapolated.
        return_error
            Whether to return the error against the exact model as well.

        Returns
        -------
        EffectiveMasses
            The two masses in units of ħ²/(U a²), with a the distance between neighbours.
            With `return_error` it is a pair of this and its error.

        Raises
        ------
        GapNotResolved
            If the order has no gap left, as happens next to the tip.

        Examples
        --------
        >>> from bosevca import linked
        >>> state = linked.mott(t=0.03, order=3)
        >>> round(state.effective_masses().hole, 1)
        9.0
        """
        return_error = truth_value("return_error", return_error)
        return self._measures.effective_masses(order, return_error)
