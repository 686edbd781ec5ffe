"""The Hamiltonian, stated once: its terms, its checks, and the physics of a lone site."""
