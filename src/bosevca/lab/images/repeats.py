"""Shots that are in several files, as in a copy or in a stack beside its single shots.

Shots can be equal by nature: empty ones, those of a perfect Mott insulator, or those of a few
sites. So a shot counts as a copy only if it has defects that chance would not repeat.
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

# We take equal shots for copies if chance would give them less often than this.
_LOG_OF_RARE_CHANCE = math.log(1e-6)
# Copies come in twos and threes. If most patterns are in more files, that was done on purpose.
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
    # Of two copies we keep the one in the longer stack, and then the one that is named as most are.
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
    return hashlib.blake2b(shot.tobytes(), digest_size=16).digest()


class _Chance:
    """How likely a shot is, if each site fluctuates by itself as it does in the distinct shots."""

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
        """The logarithm of the chance that a new shot is this one. Empty shots happen any time."""
        atoms = self._shots[digest] == ATOM
        return float(np.log(self._chance_by_site(atoms)).sum()) if atoms.any() else 0.0

    def _has_defects(self, digest: bytes) -> bool:
        """Whether a shot has a lone hole or atom that most shots do not have."""
        atoms = self._shots[digest] == ATOM
        return bool((lone_sites(atoms) & (self._chance_by_site(atoms) <= 0.5)).any())

    def rules_out(self, digests: set[bytes], among: int) -> bool:
        """Whether chance would hardly put all of these shots among so many others."""
        with_defects = filter(self.has_defects, digests)
        log_chance = sum(min(0, self.log_of(digest) + math.log(among)) for digest in with_defects)
        return log_chance < _LOG_OF_RARE_CHANCE


def _copied_files(
    paths: list[Path], digests: dict[Path, list[bytes]], chance: _Chance
) -> set[Path]:
    """Find stacks that other files hold in full, and single shots that a stack holds all of.

    These are copies with all their shots, even the empty and the perfect ones.
    """
    singles = [path for path in paths if len(digests[path]) == 1]
    groups = [[path] for path in paths if len(digests[path]) > 1]
    if singles:
        # The first group is the last to be left out, and the names of single shots give an order.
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
    """Find, in each file, the places of the shots that are copies of one in an earlier file."""
    file_counts = Counter(digest for path in paths for digest in set(digests[path]))
    are_resampled = np.median(list(file_counts.values())) > _MAX_COPIES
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
