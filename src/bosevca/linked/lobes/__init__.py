"""The Mott phase: its lobes, their tips, and the spectra inside them."""
