"""The figures of the `experiment` study."""
