"""The strong-coupling series of the Mott phase: the exact reference for VCA."""

from bosevca.series.expansion import StrongCouplingSeries, strong_coupling_series

__all__ = ["StrongCouplingSeries", "strong_coupling_series"]
