"""Parquet tables, and the library's objects to and from them."""
