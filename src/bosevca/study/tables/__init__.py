"""Turns the library's objects into the tables that jobs exchange, and back."""
