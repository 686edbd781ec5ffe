"""A short name for any content that JSON can hold."""

import hashlib
import json

# Twelve digits keep file names short. Two different contents share them with a chance of 1 in 3e14.
_HEX_DIGITS = 12


def digest(content: object) -> str:
    """Return a hash of `content`, which does not depend on the order of a dictionary's keys."""
    text = json.dumps(content, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:_HEX_DIGITS]
