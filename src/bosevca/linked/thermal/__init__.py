"""The normal phase at a temperature, from every level of each shape."""
