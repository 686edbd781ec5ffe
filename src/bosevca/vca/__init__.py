"""The lattice side of the variational cluster approach. It sees a cluster only as poles."""
