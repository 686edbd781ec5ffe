"""The figures of the `converged` study."""
