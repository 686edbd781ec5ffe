"""The strong-coupling series of the Mott phase: the exact reference for VCA."""

from contextlib import suppress

# The names are in the stub, and load on first use, so that a config check never imports pandas.
with suppress(ModuleNotFoundError):  # The workflow catalog lints the rules without our libraries.
    import lazy_loader

    __getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
