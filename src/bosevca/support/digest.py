"""Hashes that stand for a content: a short one for anything that JSON can hold, and a file's."""

import hashlib
import json
from pathlib import Path

# Twelve digits keep file names short. Two different contents share them with a chance of 1 in 3e14.
_HEX_DIGITS = 12


def digest(content: object) -> str:
    """Return a hash of `content`, which does not depend on the order of a dictionary's keys."""
    text = json.dumps(content, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:_HEX_DIGITS]


def file_hash(path: Path) -> str:
    """Return the SHA-256 hash of a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
