#!/usr/bin/env bash
# Compares the two engines on seeded random models, with and without the reductions. The default is 100,000.
set -euo pipefail
cd "$(dirname "$0")/.."

SUPLOC_SEEDS="${1:-100000}" cargo test --test suite engines::both_engines_give_the_same_supervisor -- --nocapture
