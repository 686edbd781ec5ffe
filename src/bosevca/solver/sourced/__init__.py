"""A cluster with sources: terms −fᵢ (bᵢ + bᵢ†) that stand for the condensate around it.

Such a cluster does not conserve its number of particles. Start reading at `solver`.
"""
