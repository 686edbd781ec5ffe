"""Correlations at equal times, from sums over the pairs of sites with each separation."""

import numpy as np

from bosevca.qmc.layout import PLAIN
from bosevca.qmc.model import Model
from bosevca.qmc.statistics import Blocks, Estimate

KINDS = "density", "parity", "one_body"
_BATCH_ELEMENTS = 2**22
_UNSEEN = 2  # passes of the head


class Correlations:
    def __init__(self, model: Model, blocks: Blocks) -> None:
        self._sample, self._jackknife, self._sums = model.sample, blocks.jackknife, {}
        measured = blocks.bins[0].keys() & {"passes", "pictures", "picture_sums", "picture_pairs"}
        for name in measured:
            self._sums[name] = blocks.sums(lambda x: x[name])  # noqa: B023
        self._visits = blocks.scalars()[:, PLAIN, 0]
        if "passes" in measured:
            self._a_pass = model.a_pass
            pairs = self._sums["passes"].reshape(
                len(self._visits), *[self._sample.sublattices] * 2, -1
            )
            pairs *= self._a_pass
            bosons = blocks.sums(lambda x: x["sites"][0].reshape(-1, pairs.shape[1]).sum(0, float))
            for sublattice, own in enumerate(bosons.T):
                pairs[:, sublattice, sublattice, 0] = own

    def _measured(self, name: str) -> np.ndarray:
        if name not in self._sums:
            raise ValueError("this run did not measure that: pass correlations=True to simulate")
        return self._sums[name]

    def occupations(self, k: np.ndarray, time_of_flight: bool) -> Estimate:
        pairs, sample = self._measured("passes"), self._sample
        separations = sample.separations()
        counted = np.ones(separations.shape[:-1])
        if not time_of_flight:
            counted *= np.eye(sample.sublattices).reshape(*counted.shape[:2], *[1] * k.shape[1])
        separations = separations.reshape(-1, k.shape[1])
        batches = np.array_split(k, len(k) * len(separations) // _BATCH_ELEMENTS + 1)
        sums = np.hstack([pairs * counted.ravel() @ np.cos(separations @ x.T) for x in batches])
        return self._ratio(sums / sample.sites, self._a_pass / sample.sites)

    def by_distance(self, kind: str) -> tuple[np.ndarray, Estimate]:
        sample = self._sample
        lengths = np.linalg.norm(sample.separations(), axis=-1).ravel()
        counts = sample.pair_sums(np.ones((1, sample.sites))).round().ravel()
        distances, shells = np.unique(np.where(counts, lengths.round(9), 0), return_inverse=True)
        in_shell = np.bincount(shells, counts)

        def mean(sums: np.ndarray) -> np.ndarray:
            return np.bincount(shells, sums.ravel()) / in_shell

        if kind == "one_body":
            sums = np.array([mean(x) for x in self._measured("passes")])
            return distances, self._ratio(sums, self._a_pass / in_shell)

        def connected(pictures: np.ndarray, sums: np.ndarray, pairs: np.ndarray) -> dict:
            count = max(pictures.item(), 1)
            return {kind: mean(pairs / count - sample.pair_sums(sums[None] / count))}

        own = (self._measured(f"picture_{x}")[:, KINDS.index(kind)] for x in ("sums", "pairs"))
        return distances, self._jackknife(connected, self._measured("pictures"), *own)[kind]

    def _ratio(self, sums: np.ndarray, a_pass: np.ndarray | float) -> Estimate:
        found = self._jackknife(lambda x, visits: {"": x / max(visits, 1)}, sums, self._visits)[""]
        unseen = _UNSEEN * a_pass / max(self._visits.sum(), 1)
        return Estimate(found.value, np.hypot(found.error, unseen))
