#!/usr/bin/env bash
# What a build that compiles each folder as one file cannot show: that the folders of src/ depend one way, and that
# every source compiles alone, as it does in a plain build.
set -euo pipefail
cd "$(dirname "$0")/.."

# As in docs/architecture.md.
folders=(core trace flash disk array ftl cache stack host check output run study describe import calibration)
diff <(printf '%s\n' "${folders[@]}" | sort) <(ls src)
for ((i = 0; i + 1 < ${#folders[@]}; i++)); do
    later=$(IFS='|' && echo "${folders[*]:i+1}")
    if grep -rnE "#include \"($later)/" "src/${folders[i]}"; then
        echo "src/${folders[i]} includes a header of a later folder" >&2
        exit 1
    fi
done

# Reading the few standard headers that nearly every source has would be half of the time.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
printf '#include <%s>\n' chrono functional memory optional string vector >"$work/common.hpp"
compile=("${CXX:-g++}" -std=c++20 -Iinclude -Isrc -DSSDSIM_VERSION='""' -DSSDSIM_PLUGIN_STAMP='""')
"${compile[@]}" -x c++-header "$work/common.hpp"
find src tools -name '*.cpp' -print0 |
    xargs -0 -n 8 -P "$(nproc)" "${compile[@]}" -fsyntax-only -include "$work/common.hpp"
