"""The figures of the `spectroscopy` study."""
