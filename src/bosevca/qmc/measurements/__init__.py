"""The physical quantities that follow from the sums of a run."""
