"""Figures from the literature. They are drawn and compared with; no result depends on them."""

PAPER = "arXiv:0909.3228"

# By filling, for the 8-site cluster on the square lattice with μ′ varied.
PAPER_VCA_TIPS = {1: 0.067, 2: 0.038}

# By lattice and filling: the tip and its source.
EXACT_TIPS = {
    ("square", 1): (0.0597291, "QMC, arXiv:1908.10990"),
    ("square", 2): (0.035, f"process chain and series, quoted in {PAPER}"),
    ("cubic", 1): (1 / 29.34, "QMC, Phys. Rev. B 75, 134302"),
}
