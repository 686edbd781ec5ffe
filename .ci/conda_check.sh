#!/usr/bin/env bash
# Builds one small table with each job in its conda environment, and checks that a plain run then
# has nothing to do. Needs .venv. Without conda it gets one through micromamba, or else is skipped.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export CONDA_CHANNELS=conda-forge

quietly() { "$@" >"$work/log" 2>&1 || { tail -n 40 "$work/log"; exit 1; }; }

if ! command -v conda >/dev/null; then
    if ! command -v micromamba >/dev/null; then
        echo "Skipped the conda check: there is neither conda nor micromamba."
        exit
    fi
    quietly micromamba create --yes --prefix "$work/conda" --channel conda-forge conda
    PATH="$PATH:$work/conda/condabin"
fi

study() {
    quietly "$root/.venv/bin/snakemake" results/stationary_points.parquet --cores 2 \
        --snakefile "$root/Snakefile" --directory "$work/study" \
        --configfile "$root/tests/data/tiny.yaml" "$@"
}
study --software-deployment-method conda
grep -q "Activating conda environment" "$work/log"
study --dry-run
grep -q "Nothing to be done" "$work/log" || { cat "$work/log"; exit 1; }
echo "A study ran in its conda environment, and a plain run finds it current."
