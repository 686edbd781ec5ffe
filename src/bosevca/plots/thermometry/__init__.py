"""The figure of the `thermometry` study."""
