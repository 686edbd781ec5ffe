"""What Snakemake's rules call, and what their scripts share. The chain stands in the rules."""
