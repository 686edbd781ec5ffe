"""The figures of the `monte_carlo` study."""
