# shellcheck shell=bash
# Source this file to get the peers, and the Python linters, in an environment under target/.

scripts="$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)"
python_home="$(dirname "$scripts")/target/python"
if ! cmp -s "$scripts/requirements.txt" "$python_home/requirements.txt"; then
    python3 -m venv --clear "$python_home"
    "$python_home/bin/pip" install --quiet --requirement "$scripts/requirements.txt"
    cp "$scripts/requirements.txt" "$python_home/"
fi
export PATH="$python_home/bin:$PATH"
