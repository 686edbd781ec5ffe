"""The code that Snakemake's rules call, and that their scripts share."""
