from .expansion import StrongCouplingSeries, strong_coupling_series

__all__ = ["StrongCouplingSeries", "strong_coupling_series"]
