#!/bin/sh
# Builds a program for each node, and runs them together with a simulated plant.
#     sh run.sh [SECONDS]
set -eu
cd "$(dirname "$0")"

programs=$(sed 's/#.*//' network.conf | awk '{ print $1 }')
for program in $programs; do
    ${CC:-cc} -O1 -o "$program" "$program.c" "../$program.c" ../sup_*.c
done

running=""
for program in $programs; do
    "./$program" --simulate --seconds "${1:-5}" &
    running="$running $!"
done
# shellcheck disable=SC2064,SC2086
trap "kill $running" INT TERM

status=0
for process in $running; do
    wait "$process" || status=1
done
exit "$status"
