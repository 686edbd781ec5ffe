# `snakemake --cores 8` builds every table and figure from config/config.yaml.


include: "workflow/rules/all.smk"


rule all:
    default_target: True
    input:
        study.targets(),
