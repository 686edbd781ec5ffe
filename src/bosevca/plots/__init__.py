"""The workflow's figures, in one folder for each study.

Each figure has a module with a function `draw(tables, settings)`, which returns the figure and
computes no physics. `tables` holds the inputs of the figure's rule, by name, and `settings` holds
the rule's settings.
"""
