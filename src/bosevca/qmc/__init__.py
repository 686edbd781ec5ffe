"""Quantum Monte Carlo: exact at any temperature and in any potential, with statistical errors."""

from contextlib import suppress

# The workflow catalog lints the rules without our libraries, so the import may fail.
with suppress(ModuleNotFoundError):
    import lazy_loader

    __getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
