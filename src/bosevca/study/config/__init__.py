"""The config: its model, how it is read, and its reference page."""
