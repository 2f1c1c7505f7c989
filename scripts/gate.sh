#!/usr/bin/env bash
# Gates the shipped configs, or those given, with `ssdsim gate`: see docs/gating.md.
#
#   scripts/gate.sh [--update [--allow-no-gc]] [CONFIG...]
#
# --update writes the baselines anew. It makes a missing .expect, with WAF 5% over today's, and never changes one.
# SSDSIM names the program (default: build/ssdsim, or else the PATH's), and BASELINES the folder.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
program=${SSDSIM:-$([ -x "$root/build/ssdsim" ] && echo "$root/build/ssdsim" || echo ssdsim)}

options=(--baselines "${BASELINES:-$root/baselines}")
while [[ ${1:-} == --update || ${1:-} == --allow-no-gc ]]; do
    options+=("$1")
    [[ $1 != --update ]] || options+=(--budget 5%)
    shift
done
if (($# > 0)); then options+=(--partial); else set -- "$root"/configs/*.json; fi
exec "$program" gate "${options[@]}" "$@"
