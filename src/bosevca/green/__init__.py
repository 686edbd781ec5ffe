"""What the methods share: cluster poles, quadrature, and observables of a Green's function."""
