"""From the bins of Markov chains to estimates with errors, whatever they measure."""
