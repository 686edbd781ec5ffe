"""Thermometry: the trap and the temperature that a stack of images shows."""
