#!/usr/bin/env bash
# What a build that compiles each folder as one file cannot show: that the folders of src/ depend one way, and that
# every source compiles alone, as it does in a plain build.
#
#   scripts/check-sources.sh [N]
#
# With N it compiles only those of the last commit, and one in N of the others: which goes by that commit.
set -euo pipefail
cd "$(dirname "$0")/.."

# As in docs/architecture.md.
folders=(core trace flash disk array ftl cache stack host check output run contract report study describe import calibration serve)
diff <(printf '%s\n' "${folders[@]}" | sort) <(ls src)
for ((i = 0; i + 1 < ${#folders[@]}; i++)); do
    later=$(IFS='|' && echo "${folders[*]:i+1}")
    # These public headers are of `run` and what follows it.
    [[ "|$later|" != *"|run|"* ]] || later+='|ssdsim/study|ssdsim/sim/(drive|simulation)\.hpp'
    if grep -rnE "#include \"($later)[/\"]" "src/${folders[i]}"; then
        echo "src/${folders[i]} includes a header of a later folder" >&2
        exit 1
    fi
done

# Reading the few standard headers that nearly every source has would be half of the time.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
printf '#include <%s>\n' chrono functional memory optional string vector >"$work/common.hpp"
compile=("${CXX:-g++}" -std=c++20 -Iinclude -Isrc -Itools -DSSDSIM_VERSION='""' -DSSDSIM_PLUGIN_STAMP='""')
"${compile[@]}" -x c++-header "$work/common.hpp"
every=${1:-1}
turn=$((every == 1 ? 0 : 0x$(git rev-parse --short=7 HEAD) % every))
{
    find src tools -name '*.cpp' | sort | awk "NR % $every == $turn"
    ((every == 1)) || git show --format= --name-only --diff-filter=d HEAD -- 'src/*.cpp' 'tools/*.cpp' | sed -n 1,40p
} | sort -u | xargs -n 8 -P "$(nproc)" "${compile[@]}" -fsyntax-only -include "$work/common.hpp"
