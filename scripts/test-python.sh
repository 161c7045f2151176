#!/usr/bin/env bash
# Runs the Python tests on the module that `cargo build --workspace` has built. Takes pytest's options.
set -euo pipefail
cd "$(dirname "$0")/.."

source scripts/venv.sh
use_python python-tests python/requirements.txt

# The package is put together here as in a wheel, since maturin would compile suploc once more.
built="${CARGO_TARGET_DIR:-target}/debug"
export PYTHONPATH="$PWD/target/python-package"
rm -rf "$PYTHONPATH"
mkdir -p "$PYTHONPATH"
cp -R python/suploc "$PYTHONPATH/"
module="$built/libsuploc_native.so"
[ "$(uname)" != Darwin ] || module="$built/libsuploc_native.dylib"
cp "$module" "$PYTHONPATH/suploc/_native.abi3.so"

pytest --quiet "$@"
