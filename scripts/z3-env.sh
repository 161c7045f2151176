# shellcheck shell=bash
# Source this file to build with `--features z3`.
# Distributions ship a Z3 too old for the z3 crate, so the library comes from the PyPI wheel.

z3_version=5.5.0
z3_home="$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)/target/z3-$z3_version"
if [ ! -d "$z3_home/z3/lib" ]; then
    python3 -m pip install --quiet --no-deps --only-binary :all: --upgrade \
        --target "$z3_home" "z3-solver==$z3_version.0"
fi
export Z3_NO_PKG_CONFIG=1
export Z3_SYS_Z3_VERSION="$z3_version"
export Z3_LIBRARY_PATH_OVERRIDE="$z3_home/z3/lib"
export LD_LIBRARY_PATH="$z3_home/z3/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
export DYLD_FALLBACK_LIBRARY_PATH="$z3_home/z3/lib"
