"""Runs chains for a time, for some sweeps, to an error, or at a density."""
