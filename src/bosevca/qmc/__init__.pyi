from .api import critical_temperature, simulate

__all__ = ["critical_temperature", "simulate"]
