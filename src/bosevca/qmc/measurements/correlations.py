"""Correlations at equal times, from sums over the pairs of sites with each separation."""

import numpy as np

from bosevca.geometry.sample import Sample
from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.measurements.observables import UNSEEN_EVENTS
from bosevca.qmc.measurements.reweighting import Reweighting
from bosevca.qmc.statistics.blocks import Measured
from bosevca.qmc.worm.layout import SITE_BOSONS
from bosevca.qmc.worm.weights import steps_per_sweep, weight_per_pass

# A picture is a copy of all occupations at one imaginary time. A bin sums these, in this order.
_PICTURE_KINDS = ("density", "parity")
KINDS = (*_PICTURE_KINDS, "one_body")
_PHASES_PER_BATCH = 2**22  # This many phases k·r are in memory at once, which takes 32 MB.
_DISTANCE_DIGITS = 9  # Distances that agree to this many digits differ only by rounding.


class _DistanceShells:
    """The separations of a sample, grouped by their length.

    `distances` are the lengths in rising order, and `pairs` counts the pairs of sites at each.
    """

    def __init__(self, sample: Sample) -> None:
        lengths = np.linalg.norm(sample.separations(), axis=-1).ravel().round(_DISTANCE_DIGITS)
        pair_counts = sample.pair_sums(np.ones((1, sample.sites))).round().ravel()
        # A separation at which there is no pair of sites goes into the first shell, and adds 0.
        lengths = np.where(pair_counts, lengths, 0)
        self.distances, self._shell_of_separation = np.unique(lengths, return_inverse=True)
        self.pairs = np.bincount(self._shell_of_separation, weights=pair_counts)

    def means(self, sums_by_separation: np.ndarray) -> np.ndarray:
        """The mean over the pairs of sites in each shell."""
        sums = np.bincount(self._shell_of_separation, weights=sums_by_separation.ravel())
        return sums / self.pairs


class Correlations:
    """The momentum distribution and the correlations of a finished run, with their errors."""

    def __init__(self, ensemble: Ensemble, reweighting: Reweighting) -> None:
        self._ensemble = ensemble
        self._sample = ensemble.sample
        self._reweighting = reweighting
        self._sweeps = reweighting.blocks.steps / steps_per_sweep(ensemble)

    @property
    def has_pictures(self) -> bool:
        """Whether the run has measured the correlations of the density and the parity."""
        return "pictures" in self._reweighting.blocks.bins[0]

    def momentum_distribution(self, k: np.ndarray, time_of_flight: bool) -> Measured:
        sample = self._sample
        one_body = self._one_body_sums()
        if not time_of_flight:
            is_on_one_sublattice = np.eye(sample.sublattices).ravel()
            separations_per_sublattice_pair = one_body.shape[-1] // sample.sublattices**2
            one_body *= is_on_one_sublattice.repeat(separations_per_sublattice_pair)
        separations = sample.separations().reshape(-1, k.shape[1])
        batches = np.array_split(k, len(k) * len(separations) // _PHASES_PER_BATCH + 1)
        transforms = [one_body @ np.cos(separations @ batch.T) for batch in batches]
        sums = np.concatenate(transforms, axis=-1) / sample.sites
        # One boson may put all its weight on one wave vector.
        return self._one_body_mean(sums, pairs=sample.sites, change_per_boson=1)

    def by_distance(self, kind: str) -> tuple[np.ndarray, Measured]:
        """The distances between sites, and the correlation of one of KINDS at each."""
        shells = _DistanceShells(self._sample)
        if kind in _PICTURE_KINDS:
            return shells.distances, self._connected(kind, shells)
        sums = np.apply_along_axis(shells.means, -1, self._one_body_sums())
        one_body = self._one_body_mean(sums, shells.pairs, change_per_boson=1 / self._sample.sites)
        return shells.distances, one_body

    def _measured_sums(self, name: str) -> np.ndarray:
        if name not in self._reweighting.blocks.bins[0]:
            raise ValueError("this run did not measure that: pass correlations=True to simulate")
        return self._reweighting.sums(name)

    def _connected(self, kind: str, shells: _DistanceShells) -> Measured:
        """⟨xᵢxⱼ⟩ − ⟨xᵢ⟩⟨xⱼ⟩ in each shell, where x is the density or the parity."""

        def estimator(pictures: np.ndarray, site_sums: np.ndarray, pair_sums: np.ndarray) -> dict:
            weight = pictures.item() or 1
            products_of_means = self._sample.pair_sums(site_sums[None] / weight)
            return {kind: shells.means(pair_sums / weight - products_of_means)}

        field = _PICTURE_KINDS.index(kind)
        pictures = self._measured_sums("pictures")
        site_sums = self._measured_sums("picture_sums")[:, :, field]
        pair_sums = self._measured_sums("picture_pairs")[:, :, field]
        value, error = self._reweighting.jackknife(estimator, pictures, site_sums, pair_sums)[kind]
        # A particle and a hole that the run never saw would add to one pair, in both its orders.
        unseen = UNSEEN_EVENTS * 2 / (shells.pairs * self._sweeps)
        return Measured(value, np.hypot(error, unseen))

    def _one_body_sums(self) -> np.ndarray:
        """Σ ⟨b†ᵢbⱼ⟩ times the visits, by [block, plain or times N, separation]."""
        sublattices = self._sample.sublattices
        sums = self._measured_sums("passes") * weight_per_pass(self._ensemble)

        def bosons_by_sublattice(site_sums: np.ndarray) -> np.ndarray:
            return site_sums[SITE_BOSONS].reshape(-1, sublattices).sum(axis=0, dtype=float)

        # At distance 0, ⟨b†ᵢbᵢ⟩ is the density, which is measured more precisely on the sites.
        bosons = self._reweighting.sums("sites", bosons_by_sublattice)
        view_by_sublattices = sums.reshape(*sums.shape[:2], sublattices, sublattices, -1)
        for sublattice in range(sublattices):
            view_by_sublattices[:, :, sublattice, sublattice, 0] = bosons[:, :, sublattice]
        return sums

    def _one_body_mean(
        self, sums: np.ndarray, pairs: np.ndarray | int, change_per_boson: float
    ) -> Measured:
        """The mean of something that is linear in ⟨b†ᵢbⱼ⟩.

        The error includes two rare events that the run may have missed. One is a pass of the worm's
        head through the tail's time, whose weight is spread over `pairs` pairs of sites. The other
        is an extra boson, which adds `change_per_boson`.
        """
        value, error = self._reweighting.jackknife(lambda mean: {"mean": mean}, sums)["mean"]
        unseen_pass = weight_per_pass(self._ensemble) / (pairs * self._reweighting.visits)
        unseen_boson = change_per_boson * self._ensemble.bose_enhancement / self._sweeps
        return Measured(value, np.hypot(error, UNSEEN_EVENTS * (unseen_pass + unseen_boson)))
