"""Converts laboratory units to the model's, computes trapped clouds, and fits their images."""

from contextlib import suppress

# The names in __init__.pyi load on first use, so that checking a config never imports numba.
with suppress(ModuleNotFoundError):  # The workflow catalog lints the rules without our libraries.
    import lazy_loader

    __getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
