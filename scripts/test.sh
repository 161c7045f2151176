#!/usr/bin/env bash
# Runs every test on both solvers. Needs Rust, and Python 3.10 or later with pip and venv.
# Arguments go to `cargo test`, and then the Python tests are left out.
set -euo pipefail
cd "$(dirname "$0")/.."

source scripts/z3-env.sh
# The default build has no Z3, and must say how to get it.
cargo test --locked --workspace --test suite without_z3
# With the same packages and targets as the tests, nothing is compiled twice.
cargo build --locked --workspace --features z3 --lib --tests --examples
cargo test --locked --workspace --features z3 "$@"
(($#)) || scripts/test-python.sh
