"""Trapped clouds, in the local density approximation or exactly, and their pictures."""
