"""A study's config, its tables and its claims."""
