"""From the laboratory's numbers to the model's, on to a trapped cloud, and back from its images."""

from contextlib import suppress

# The names are in the stub, and load on first use, so that a config check never imports numba.
with suppress(ModuleNotFoundError):  # the workflow catalog lints the rules without our libraries
    import lazy_loader

    __getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
