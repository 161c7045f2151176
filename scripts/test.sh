#!/usr/bin/env bash
# Runs every test on both solvers. Needs Rust, and Python with pip to fetch Z3.
set -euo pipefail
cd "$(dirname "$0")/.."

source scripts/z3-env.sh
# The default build has no Z3, and must say how to get it.
cargo test --locked --test suite without_z3
cargo test --locked --features z3 "$@"
