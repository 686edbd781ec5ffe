"""The Mott phase: its Green's function, the edges of its lobes, and their tips."""
