"""The cluster solver: from bonds and a filling to the poles of G′."""
