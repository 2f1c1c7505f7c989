#!/usr/bin/env bash
# Fuzzes each parser, under the sanitizers, until it has had so many CPU seconds with no finding.
#
#   scripts/fuzz.sh [--seconds 600] [--jobs N] [--out out/fuzz] [--again] [TARGET...]
#
# Each target keeps its corpus, its seconds so far and its findings in a folder under --out, so a run goes on where the
# last one stopped. --again counts from zero, with the corpus as it is. The status is 1 if there is a finding.
set -euo pipefail
export LC_ALL=C

usage() { sed -n '2,7s/^# \?//p' "$0" >&2 && exit "$1"; }

seconds=600 jobs=$(nproc) out='' again=false targets=()
while (($# > 0)); do
    case $1 in
        --seconds) seconds=${2:-} && shift ;;
        --jobs) jobs=${2:-} && shift ;;
        --out) out=$(realpath -m "${2:?--out needs a folder}") && shift ;;
        --again) again=true ;;
        -h | --help) usage 0 ;;
        -*) usage 2 ;;
        *) targets+=("$1") ;;
    esac
    shift || usage 2
done
[[ $seconds =~ ^[1-9][0-9]*$ && $jobs =~ ^[1-9][0-9]*$ ]] || usage 2
cd "$(dirname "$0")/.."
out=${out:-out/fuzz}

scripts/need.sh build clang-19 libclang-rt-19-dev
cmake -S . -B build-fuzz --log-level=WARNING -DCMAKE_CXX_COMPILER=clang++-19 -DCMAKE_BUILD_TYPE=Debug \
    -DCMAKE_CXX_FLAGS_DEBUG="-O1 -gline-tables-only" -DCMAKE_UNITY_BUILD=ON -DSSDSIM_SANITIZE=ON -DSSDSIM_FUZZERS=ON >&2
cmake --build build-fuzz --parallel "$jobs" --target fuzzer >&2

mapfile -t known < <(env -u SSDSIM_FUZZ_TARGET build-fuzz/fuzz/fuzzer)
((${#known[@]} > 0)) || exit 2
((${#targets[@]} > 0)) || targets=("${known[@]}")
for target in "${targets[@]}"; do
    [[ " ${known[*]} " == *" $target "* ]] || { echo "There is no target $target. They are: ${known[*]}" >&2 && exit 2; }
    if $again; then rm -f "$out/$target/progress"; fi
done

fuzz() {
    local target=$1 folder=$out/$1 ms=0 runs=0 status finding slice TIMEFORMAT='%3U + %3S'
    local fuzzer=(env "SSDSIM_FUZZ_TARGET=$target" build-fuzz/fuzz/fuzzer -timeout=25 -report_slow_units=25)
    local seeds=fuzz/corpus/$target
    [[ $target == detect ]] && seeds=fuzz/corpus
    [[ -d $seeds ]] || seeds=fuzz/corpus/table
    mkdir -p "$folder/corpus" "$folder/findings"
    [[ -s $folder/progress ]] && read -r ms runs <"$folder/progress"

    report() {
        printf '%-14s %5d CPU s %11d inputs %6d in the corpus  %s\n' "$target" $((ms / 1000)) "$runs" \
            "$(find "$folder/corpus" -type f | wc -l)" "$1"
    }

    while true; do
        for finding in "$folder"/findings/*; do
            [[ -f $finding ]] || continue
            # The log of the run that found it stays, in case it does not happen again.
            if ! "${fuzzer[@]}" "$finding" </dev/null >"$folder/finding.log" 2>&1; then
                report "FINDING $finding$(grep -E 'what\(\)|runtime error|Assertion|^SUMMARY' "$folder/finding.log" |
                    cut -c1-200 | sed 's/^ */    /; 1s/^/\n/')"
                return 1
            fi
            if [[ -n ${status:-} ]]; then
                report "FINDING $finding, which passes alone; see $folder/log"
                return 1
            fi
            # It has been mended. The seconds must be clean ones, so they start again.
            mv "$finding" "$folder/corpus/"
            ms=0 runs=0
            rm -f "$folder/progress"
        done
        if ((${status:-0} != 0)); then
            report "STOPPED with status $status; see $folder/log"
            return 1
        fi
        ((ms < seconds * 1000)) || break

        # libFuzzer goes by the wall clock, so it runs in slices, of which the CPU time is added up.
        slice=$((seconds - ms / 1000 + 1))
        status=0
        { time "${fuzzer[@]}" "$folder/corpus" "$seeds" -max_total_time=$((slice < 120 ? slice : 120)) \
            -artifact_prefix="$folder/findings/" -print_final_stats=1 </dev/null >"$folder/log" 2>&1; } 2>"$folder/time" ||
            status=$?
        ms=$((ms + $(tail -n 1 "$folder/time" | sed -E 's/([0-9]+)\.([0-9]+)/10#\1\2/g')))
        runs=$((runs + $(sed -n 's/^stat::number_of_executed_units: *//p' "$folder/log" | tail -n 1) + 0))
        echo "$ms $runs" >"$folder/progress"
    done
    report "no finding"
}

export -f fuzz
export out seconds
# shellcheck disable=SC2016
printf '%s\n' "${targets[@]}" | xargs -P "$jobs" -n 1 bash -c 'fuzz "$0"' || exit 1
