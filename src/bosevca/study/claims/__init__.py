"""Published claims, and our verdicts on them."""
