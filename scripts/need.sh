#!/usr/bin/env bash
# Installs those of the given Debian packages that are missing. `build` and `test` stand for what those need.
set -euo pipefail

build=(g++ cmake make libabsl-dev libarchive-dev libboost-dev libcli11-dev libfmt-dev libjs-chart.js
       libnlopt-dev libpugixml-dev nbdkit nbdkit-plugin-dev nlohmann-json3-dev zlib1g-dev)
test=(libgmock-dev libgtest-dev librapidcheck-dev bzip2 chromium e2fsprogs fio libnbd-bin python3 qemu-utils
      sqlite3 strace xz-utils zip zstd)
wanted=()
for package in "$@"; do
    case $package in
        build) wanted+=("${build[@]}") ;;
        test) wanted+=("${test[@]}") ;;
        *) wanted+=("$package") ;;
    esac
done

if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so install what stands for these yourself: ${wanted[*]}" >&2
    exit 0
fi
missing=()
for package in "${wanted[@]}"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
done
((${#missing[@]} > 0)) || exit 0

echo "Installing ${missing[*]}" >&2
as_root=(env DEBIAN_FRONTEND=noninteractive)
((EUID == 0)) || as_root=(sudo "${as_root[@]}")
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
