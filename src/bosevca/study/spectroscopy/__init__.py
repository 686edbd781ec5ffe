"""The `spectroscopy` study: its section of the config, and the jobs that it asks for."""
