"""One module a figure. Each has `draw(tables, settings)`, and computes no physics."""
