"""From the laboratory's numbers to the model's, and on to a trapped cloud."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
