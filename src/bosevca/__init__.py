"""Phases, spectra, trapped clouds and thermometry of the Bose-Hubbard model.

`Model` states the Hamiltonian, and `solve` treats it by the variational cluster approach.
`linked` holds the linked-cluster expansions, `qmc` the quantum Monte Carlo, and `lab` the optical
lattices, traps and images of an experiment. Energies are in units of U, except in `lab`.
"""

from contextlib import suppress

# The names are in the stub, and load on first use, so that a config check never imports numba.
with suppress(ModuleNotFoundError):  # the workflow catalog lints the rules without our libraries
    import lazy_loader

    __getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
