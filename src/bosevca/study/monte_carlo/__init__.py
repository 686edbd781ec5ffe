"""The `monte_carlo` study: its section of the config, its jobs, and its chains as tables."""
