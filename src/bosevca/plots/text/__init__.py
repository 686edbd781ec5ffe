"""Keeps the text of a figure from colliding, whatever its width, its font and its names."""
