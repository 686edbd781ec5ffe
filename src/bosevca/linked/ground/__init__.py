"""The ground state at any point: which phase it is in, and its numbers there."""
