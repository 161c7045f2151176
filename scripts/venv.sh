# shellcheck shell=bash
# After sourcing this file, `use_python NAME REQUIREMENTS` switches to the environment target/NAME,
# which it makes anew whenever the requirements have changed.

use_python() {
    local home
    home="$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)/target/$1"
    if ! cmp -s "$2" "$home/requirements.txt"; then
        python3 -m venv --clear "$home"
        "$home/bin/pip" install --quiet --disable-pip-version-check --requirement "$2"
        cp "$2" "$home/requirements.txt"
    fi
    export PATH="$home/bin:$PATH"
}
