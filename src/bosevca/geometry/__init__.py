"""Lattices, clusters and their symmetries, as data in any dimension."""
