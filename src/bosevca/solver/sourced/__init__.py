"""A cluster with sources, whose particle number is not conserved."""
