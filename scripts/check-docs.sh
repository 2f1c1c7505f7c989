#!/usr/bin/env bash
# Runs every sh block of the README and the docs with build/ssdsim, follows their links, and checks that the
# reference is current.
set -euo pipefail
cd "$(dirname "$0")/.."
export PATH="$PWD/build:$PATH"

diff -u docs/reference.md <(ssdsim describe --markdown)

rm -rf out
log=$(mktemp)
trap 'rm -rf "$log" out' EXIT
pages=(README.md CHANGELOG.md docs/*.md drives/README.md traces/README.md)
scripts/check_links.py "${pages[@]}"
for page in "${pages[@]}"; do
    commands=$(sed -n '/^```sh$/,/^```$/{/^```/!p}' "$page")
    [[ -n $commands ]] || continue
    echo "$page"
    mkdir -p out
    bash -eux -c "$commands" >"$log" 2>&1 </dev/null || { cat "$log" >&2; exit 1; }
done
