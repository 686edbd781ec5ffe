"""Removes shots that were saved twice, as in a copied file or a stack beside its single shots.

Different shots can be equal: empty ones, those of a perfect Mott insulator, or those with few
sites. So a shot counts as a copy only if it has defects that would hardly recur by chance.
"""

import hashlib
import logging
import math
from collections import Counter, defaultdict
from functools import cache
from pathlib import Path

import numpy as np

from bosevca.lab.images.layout import lone_sites
from bosevca.lab.images.meaning import ATOM
from bosevca.lab.images.names import counted, listing, unnumbered

# Equal shots count as copies if the probability of a coincidence is below 10⁻⁶.
_LOG_OF_RARE_CHANCE = math.log(1e-6)
# Accidental copies come in twos and threes. If most shots appear in more files than this, they were
# repeated on purpose, as in resampling.
_MAX_COPIES = 3

_log = logging.getLogger("bosevca")

Stacks = dict[Path, np.ndarray]


def without_repeats(stacks: Stacks) -> Stacks:
    """Keep one of each set of copies, and log the others. Shots of one file are not compared."""
    if len(stacks) == 1:
        return stacks
    digests = {path: [_digest(shot) for shot in stack] for path, stack in stacks.items()}
    file_counts = Counter(digest for shots in digests.values() for digest in set(shots))
    if max(file_counts.values()) == 1:
        return stacks

    chance = _Chance(stacks, digests)
    # Of two copies we keep the one in the longer stack. In a tie, we keep the one whose file
    # belongs to the larger numbered series.
    series = Counter(unnumbered(path.name) for path in stacks)
    paths = sorted(stacks, key=lambda path: (-len(stacks[path]), -series[unnumbered(path.name)]))
    copied_files = _copied_files(paths, digests, chance)
    paths = [path for path in paths if path not in copied_files]
    copied_shots = _copied_shots(paths, digests, chance)

    kept = {}
    for path, stack in stacks.items():
        if path not in copied_files and len(copied_shots[path]) < len(stack):
            kept[path] = np.delete(stack, copied_shots[path], axis=0)
    repeated = sum(map(len, stacks.values())) - sum(map(len, kept.values()))
    if repeated:
        names = [str(path) for path in stacks if path in copied_files or copied_shots[path]]
        _log.warning(
            "Left out %s in %s (copies of shots in other files).",
            counted(repeated, "shot"),
            listing(names),
        )
    return kept


def _digest(shot: np.ndarray) -> bytes:
    """A short hash of a shot, by which equal shots are recognised."""
    return hashlib.blake2b(shot.tobytes(), digest_size=16).digest()


class _Chance:
    """The probability of a shot, if the sites are independent.

    Each site holds an atom with its mean filling over all the distinct shots that are not empty.
    """

    def __init__(self, stacks: Stacks, digests: dict[Path, list[bytes]]) -> None:
        self._shots: dict[bytes, np.ndarray] = {}
        for path, stack in stacks.items():
            self._shots.update(zip(digests[path], stack, strict=True))
        clouds = [shot for shot in self._shots.values() if (shot == ATOM).any()]
        self._filling = sum(shot == ATOM for shot in clouds) / max(1, len(clouds))
        self.shot_count = sum(map(len, stacks.values()))
        self.log_of = cache(self._log_of)
        self.has_defects = cache(self._has_defects)

    def _chance_by_site(self, atoms: np.ndarray) -> np.ndarray:
        return np.where(atoms, self._filling, 1 - self._filling)

    def _log_of(self, digest: bytes) -> float:
        """The logarithm of the probability that a new shot equals this one.

        An empty shot is given the probability 1, because the experiment can fail at any time.
        """
        atoms = self._shots[digest] == ATOM
        return float(np.log(self._chance_by_site(atoms)).sum()) if atoms.any() else 0.0

    def _has_defects(self, digest: bytes) -> bool:
        """Whether a shot has a lone hole or atom that most shots do not have."""
        atoms = self._shots[digest] == ATOM
        return bool((lone_sites(atoms) & (self._chance_by_site(atoms) <= 0.5)).any())

    def rules_out(self, digests: set[bytes], among: int) -> bool:
        """Whether it is too unlikely that all these shots recur by chance in `among` shots."""
        with_defects = filter(self.has_defects, digests)
        log_chance = sum(min(0, self.log_of(digest) + math.log(among)) for digest in with_defects)
        return log_chance < _LOG_OF_RARE_CHANCE


def _copied_files(
    paths: list[Path], digests: dict[Path, list[bytes]], chance: _Chance
) -> set[Path]:
    """Find the files whose shots are all contained in other files.

    The files with a single shot are judged together, as one group. A copied file is dropped as a
    whole, including its empty and its perfect shots.
    """
    singles = [path for path in paths if len(digests[path]) == 1]
    groups = [[path] for path in paths if len(digests[path]) > 1]
    if singles:
        # The groups are tested from the last to the first, so the first is the most likely to be
        # kept. The single shots go there, because their file names record their order.
        groups.insert(0, singles)
    contents = [Counter(digest for path in group for digest in digests[path]) for group in groups]
    remaining = Counter(digest for shots in digests.values() for digest in shots)
    copied = set()
    for group, content in reversed(list(zip(groups, contents, strict=True))):
        is_held_elsewhere = all(remaining[digest] >= 2 * n for digest, n in content.items())
        if is_held_elsewhere and chance.rules_out(set(content), chance.shot_count):
            copied.update(group)
            remaining.subtract(content)
    return copied


def _copied_shots(
    paths: list[Path], digests: dict[Path, list[bytes]], chance: _Chance
) -> dict[Path, list[int]]:
    """For each file, find the indices of the shots that are copies from an earlier file."""
    file_counts = Counter(digest for path in paths for digest in set(digests[path]))
    are_resampled = np.median(list(file_counts.values())) > _MAX_COPIES
    # There are about shot_count² pairs of shots, each of which could match by chance.
    log_of_pairs = 2 * math.log(chance.shot_count)
    first_files: dict[bytes, Path] = {}
    copied: dict[Path, list[int]] = defaultdict(list)
    doubtful = []
    for path in paths:
        for index, digest in enumerate(digests[path]):
            if first_files.setdefault(digest, path) == path:
                continue
            if chance.log_of(digest) + log_of_pairs >= _LOG_OF_RARE_CHANCE:
                continue
            if chance.has_defects(digest) and not are_resampled:
                copied[path].append(index)
            else:
                doubtful.append(str(path))
    if doubtful:
        names = listing(list(dict.fromkeys(doubtful)))
        _log.warning("Shots in %s are identical to others, and are kept. Are they copies?", names)
    return copied
