#!/usr/bin/env bash
# Builds the release binary, installs the peers, and runs the benchmark. Takes bench.py's options.
set -euo pipefail
cd "$(dirname "$0")/.."

if ! type -P time >/dev/null; then
    echo "bench.sh needs GNU time, which measures peak memory (Debian: apt-get install time)" >&2
    exit 2
fi
source scripts/python-env.sh
# The baseline in ../shared runs on CUDD.
[[ ! -d ../shared/baseline ]] || pip install --quiet dd==0.6.0
cargo build --release --quiet
python scripts/bench.py "$@"
