"""A short name for any content that JSON can hold."""

import hashlib
import json

# Twelve digits keep file names short, and two given contents share them once in 3e14 cases.
_HEX_DIGITS = 12


def digest(content: object) -> str:
    """Return a hash of `content`, which does not depend on the order of a dictionary's keys."""
    text = json.dumps(content, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:_HEX_DIGITS]
