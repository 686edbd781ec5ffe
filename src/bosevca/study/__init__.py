"""A study: its config, the jobs that follow from it, and what the jobs share."""
