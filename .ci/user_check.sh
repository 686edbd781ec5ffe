#!/usr/bin/env bash
# Runs the manual's commands where only the wheel is installed: once with the newest dependencies
# that it allows, and once with the oldest. Needs .venv, for uv.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
uv="$root/.venv/bin/uv --quiet --native-tls"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"$root/.venv/bin/python" -m pip wheel --quiet --no-deps --no-build-isolation -w "$work" "$root"

quietly() { "$@" >"$work/log" 2>&1 || { tail -n 40 "$work/log"; exit 1; }; }

for resolution in highest lowest-direct; do (
    $uv venv --python "$root/.venv/bin/python" "$work/$resolution"
    source "$work/$resolution/bin/activate"
    # Only what a requirements file names counts as direct, so the wheel's own list is named too.
    $uv pip install --compile-bytecode --resolution "$resolution" -r "$root/pyproject.toml" "$work"/*.whl
    cd "$VIRTUAL_ENV"
    quietly bosevca solve --t 0.03 --mu 0.4 --cluster 3x3
    quietly bosevca init my-study
    cd my-study
    quietly snakemake --cores 2 --configfile config/scans.yaml \
        --config 'scans={lobe: null, stiffness: null, bose_glass: {repeats: 2, over: {disorder: 0}}}'
    cp "$root/tests/data/every_rule.yaml" config/config.yaml
    quietly snakemake --cores 2
    quietly bosevca thermometry "$root/tests/data/images.npz" --key deep --atom Rb-87 \
        --wavelength-nm 1064 --depth 15 --trap-hz 50
    quietly snakemake --report report.html
    python -c 'import bosevca; bosevca.load_table("results/lobe_tips.parquet")'
    echo "The manual's commands work with the wheel alone ($resolution)."
) done
