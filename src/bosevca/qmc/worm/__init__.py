"""The Markov chain: its world lines, its moves, and the sums that it keeps."""
