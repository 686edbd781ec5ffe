"""Spectra that keep the particle number, from one particle and one hole in a Mott state."""
