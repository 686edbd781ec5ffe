"""The figures of the `superfluid` study."""
