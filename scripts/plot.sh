#!/usr/bin/env bash
# Saves the Nth plot of a sweep's report as a picture, as Chromium shows it.
#
#   scripts/plot.sh out/waf 1 docs/waf.png
set -euo pipefail
[ $# -eq 3 ] || { echo "usage: $0 SWEEP_FOLDER N PICTURE.png" >&2; exit 2; }
report=$(realpath -e "$1/report.html")
profile=$(mktemp -d)
trap 'rm -rf "$profile"' EXIT

flags=(--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update
    --disable-sync --user-data-dir="$profile" --hide-scrollbars --virtual-time-budget=2000)
if [ "$(id -u)" = 0 ]; then flags+=(--no-sandbox); fi
"${CHROMIUM:-chromium}" "${flags[@]}" --window-size=760,460 --force-device-scale-factor=1.5 --screenshot="$3" \
    "file://$report#plot-$2"
