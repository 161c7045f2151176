# shellcheck shell=bash
# Source this file to get the peers, and the Python linters, in an environment under target/.

scripts="$(dirname "${BASH_SOURCE[0]}")"
# shellcheck source=scripts/venv.sh
source "$scripts/venv.sh"
use_python python "$scripts/requirements.txt"
