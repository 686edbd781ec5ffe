"""Correlations at equal times, from sums over the pairs of sites with each separation."""

import numpy as np

from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.measurements.observables import UNSEEN_EVENTS
from bosevca.qmc.measurements.reweighting import Reweighting
from bosevca.qmc.statistics.blocks import Measured
from bosevca.qmc.worm.layout import PLAIN

KINDS = "density", "parity", "one_body"
_BATCH_ELEMENTS = 2**22  # Phases that are held at once, which take 32 MB.


class Correlations:
    def __init__(self, ensemble: Ensemble, reweighting: Reweighting) -> None:
        self._ensemble = ensemble
        self._sample = ensemble.sample
        self._reweighting = reweighting
        blocks = reweighting.blocks
        self._visits = max(blocks.scalars()[:, PLAIN, 0].sum(), 1)
        self._sweeps = blocks.steps / ensemble.steps_a_sweep

    def _measured(self, name: str) -> np.ndarray:
        if name not in self._reweighting.blocks.bins[0]:
            raise ValueError("this run did not measure that: pass correlations=True to simulate")
        return self._reweighting.sums(name)

    def _one_body_sums(self) -> np.ndarray:
        """Σ ⟨b†ᵢbⱼ⟩ times the visits, with the separations on the last axis."""
        sublattices = self._sample.sublattices
        sums = self._measured("passes") * self._ensemble.a_pass

        def bosons_by_sublattice(sites: np.ndarray) -> np.ndarray:
            return sites[0].reshape(-1, sublattices).sum(axis=0, dtype=float)

        # At distance 0 it is the density, which the sites' own sums give better.
        bosons = self._reweighting.sums("sites", bosons_by_sublattice)
        by_sublattices = sums.reshape(*sums.shape[:2], sublattices, sublattices, -1)
        for sublattice in range(sublattices):
            by_sublattices[:, :, sublattice, sublattice, 0] = bosons[:, :, sublattice]
        return sums

    def occupations(self, k: np.ndarray, time_of_flight: bool) -> Measured:
        sample = self._sample
        pairs = self._one_body_sums()
        separations = sample.separations()
        if not time_of_flight:
            is_on_one_sublattice = np.eye(sample.sublattices).ravel()
            pairs *= is_on_one_sublattice.repeat(pairs.shape[-1] // sample.sublattices**2)
        separations = separations.reshape(-1, k.shape[1])
        batches = np.array_split(k, len(k) * len(separations) // _BATCH_ELEMENTS + 1)
        sums = np.concatenate([pairs @ np.cos(separations @ x.T) for x in batches], axis=-1)
        # One boson may put all its weight on one wave vector.
        return self._one_body_mean(sums / sample.sites, sample.sites, of_one_boson=1)

    def by_distance(self, kind: str) -> tuple[np.ndarray, Measured]:
        sample = self._sample
        lengths = np.linalg.norm(sample.separations(), axis=-1).ravel()
        counts = sample.pair_sums(np.ones((1, sample.sites))).round().ravel()
        distances, shells = np.unique(np.where(counts, lengths.round(9), 0), return_inverse=True)
        pairs_in_shell = np.bincount(shells, counts)

        def shell_means(sums: np.ndarray) -> np.ndarray:
            return np.bincount(shells, sums.ravel()) / pairs_in_shell

        if kind == "one_body":
            sums = np.apply_along_axis(shell_means, -1, self._one_body_sums())
            return distances, self._one_body_mean(sums, pairs_in_shell, 1 / sample.sites)

        def connected(pictures: np.ndarray, sums: np.ndarray, pairs: np.ndarray) -> dict:
            count = pictures.item() or 1
            return {kind: shell_means(pairs / count - sample.pair_sums(sums[None] / count))}

        field = KINDS.index(kind)
        pictures = self._measured("pictures")
        site_sums = self._measured("picture_sums")[:, :, field]
        pair_sums = self._measured("picture_pairs")[:, :, field]
        value, error = self._reweighting.jackknife(connected, pictures, site_sums, pair_sums)[kind]
        # A particle and a hole that the run never saw would add to one pair, in both its orders.
        unseen = UNSEEN_EVENTS * 2 / (pairs_in_shell * self._sweeps)
        return distances, Measured(value, np.hypot(error, unseen))

    def _one_body_mean(
        self, sums: np.ndarray, pairs: np.ndarray | int, of_one_boson: float
    ) -> Measured:
        """The error includes what the run may have missed: a pass of the head, or a boson.

        A pass is shared among `pairs` pairs of sites, and a boson adds `of_one_boson`.
        """
        value, error = self._reweighting.jackknife(lambda mean: {"": mean}, sums)[""]
        unseen_pass = self._ensemble.a_pass / (pairs * self._visits)
        unseen_boson = of_one_boson * self._ensemble.bose_enhancement / self._sweeps
        return Measured(value, np.hypot(error, UNSEEN_EVENTS * (unseen_pass + unseen_boson)))
