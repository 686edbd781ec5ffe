"""Values from the literature, for figures and comparisons. No result depends on them."""

PAPER = "arXiv:0909.3228"

# These are the paper's tips t/U by filling, for 8 sites of the square lattice with μ′ varied.
PAPER_VCA_TIPS = {1: 0.067, 2: 0.038}

# For a lattice and a filling, this gives the exact tip t/U and its source.
EXACT_TIPS = {
    ("square", 1): (0.0597291, "QMC, arXiv:1908.10990"),
    ("square", 2): (0.035, f"process chain and series, quoted in {PAPER}"),
    ("cubic", 1): (1 / 29.34, "QMC, Phys. Rev. B 75, 134302"),
}

# For a lattice, t and μ, this gives each quantity and its error. They come from directed-loop
# quantum Monte Carlo with ALPS 3.1, on 12 × 12 sites at T ≈ t/4. They are not extrapolated in size
# or temperature.
MONTE_CARLO = {
    ("square", 0.1, 0.4): {"density": (1.1261, 0.0002), "superfluid_density": (0.7949, 0.0092)},
    ("square", 0.07, 0.4): {"density": (1.0307, 0.0001), "superfluid_density": (0.4285, 0.0043)},
    ("square", 0.04, 0.8): {"density": (1.2616, 0.0001), "superfluid_density": (0.6013, 0.0064)},
    ("square", 0.04, 0.05): {"density": (0.7006, 0.0003), "superfluid_density": (0.3518, 0.0039)},
}
