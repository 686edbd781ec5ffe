"""The potentials that may hold the cloud: a harmonic trap, or one given site by site."""
