"""Tools without physics that every layer needs, such as argument checks and result tables."""
