"""The cluster solver, which turns a cluster's bonds and filling into its Green function G′.

Start reading at `cluster_solver`. The module `counting` defines the words shell, cut, digit and
rank, and `sector` explains how symmetries reduce the basis.
"""
