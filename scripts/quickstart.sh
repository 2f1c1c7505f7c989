#!/usr/bin/env bash
# Installs what is missing, builds build/ssdsim, and replays a synthetic OLTP trace on a small drive in steady state.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/need.sh build
cmake -S . -B build -DCMAKE_UNITY_BUILD=ON --log-level=WARNING
cmake --build build --target ssdsim --parallel "$(nproc)"
set -x
build/ssdsim --config examples/small-drive.json --trace traces/oltp.spc --set host.repeat=20
