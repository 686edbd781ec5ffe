"""The figure of a user's scan."""
