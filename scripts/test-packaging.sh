#!/usr/bin/env bash
# Runs a simulation, from outside the checkout, through each way to get ssdsim: the Debian package, find_package,
# FetchContent, a wheel, and pip from git. Then tests the examples and the Python package as installed.
# It needs ./build, as scripts/test.sh leaves it.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD

step() { printf -- '-- %s (at %d s)\n' "$1" "$SECONDS"; }
cached() { sed -n "s/^$1:[A-Z]*=//p" "$root/build/CMakeCache.txt"; }
quietly() { "$@" >"$work/log" 2>&1 || { cat "$work/log" >&2; return 1; }; }
build() { quietly cmake -S "$1" -B "$2" "${@:3}" && quietly cmake --build "$2"; }
# The program must find a shipped config by name, and give what build/ssdsim gives.
simulate() { "$@" --config ssd --set nand.blocks_per_plane=64 --set workload.requests=50000; }
same_as_built() { quietly simulate "$@" --baseline "$work/expected.json"; }
serves() { quietly nbdkit -U - "$1" ssd set=nand.blocks_per_plane=64 --run 'nbdinfo --can trim "$uri"'; }
embeds() { diff <("$1") <(printf 'write: 300 us\nread: 125 us\nprograms: 1\n'); }

scripts/need.sh build ccache dpkg-dev file git libnbd-bin man-db pkg-config pybind11-dev python3-dev \
    python3-distributed python3-jsonschema python3-matplotlib python3-pandas python3-pytest python3-venv
backend=$("$(scripts/python-tools.sh)/bin/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset SSDSIM_DATA PYTHONPATH

# The library is built three more times. Each has ./build's flags, and is in a folder `build` at the top of its
# sources, so ccache sees the same files.
export CMAKE_CXX_COMPILER_LAUNCHER=ccache CCACHE_BASEDIR=$work TMPDIR=$work CMAKE_GENERATOR='Unix Makefiles'
export CXX=$(cached CMAKE_CXX_COMPILER) CMAKE_BUILD_PARALLEL_LEVEL=$(nproc) SKBUILD_BUILD_DIR=build
export CMAKE_ARGS=-DSSDSIM_WERROR=$(cached SSDSIM_WERROR)

# A repository of the files as they stand, committed or not.
git init --quiet --initial-branch main "$work/repository"
git ls-files -z --cached --others --exclude-standard | tar -c --null --ignore-failed-read -T - | tar -x -C "$work/repository"
cd "$work"
git -C repository add --all
git -C repository -c user.name=test -c user.email=test@localhost commit --quiet --no-gpg-sign --message snapshot
quietly simulate "$root/build/ssdsim" --json expected.json

step "The Debian package"
quietly cpack --config "$root/build/CPackConfig.cmake" -B package
dpkg-deb --field package/ssdsim_*.deb Depends | grep -q libpugixml
dpkg-deb --extract package/ssdsim_*.deb unpacked
same_as_built unpacked/usr/bin/ssdsim
quietly unpacked/usr/bin/ssdsim sweep afcm-log --dry-run
serves unpacked/usr/lib/*/nbdkit/plugins/nbdkit-ssdsim-plugin.so
man --manpath unpacked/usr/share/man ssdsim | grep -- --baseline >/dev/null
test -s unpacked/usr/share/bash-completion/completions/ssdsim
if grep -rlF "$root/" unpacked; then echo "These files name the checkout" >&2 && exit 1; fi

step "cmake --install and find_package"
quietly cmake --install "$root/build" --prefix installed
mv installed moved
examples=moved/share/doc/ssdsim/examples
build "$examples/embed" embed -DCMAKE_PREFIX_PATH="$work/moved"
embeds embed/embed
build "$examples/cosimulation" cosimulation -DCMAKE_PREFIX_PATH="$work/moved"
# It finds a shipped config by name. The slower write takes 1,000 us, and a read 125.
diff <(cosimulation/cosimulation) <(printf '%s us: %s\n' 1000 'written to both' 1175 read 2175 'written to both' 2350 read)

step "pkg-config"
flags=$(PKG_CONFIG_PATH=$(dirname "$(find moved -name ssdsim.pc)") pkg-config --cflags --libs ssdsim)
"$CXX" -c "$examples/embed/main.cpp" $flags -o embed.o
"$CXX" embed.o $flags -o whole && embeds ./whole
"$CXX" embed.o "$(find moved -name libssdsim.a)" $(sed 's/-Wl,--whole-archive[^ ]*//' <<<"$flags") -o partial
{ ./partial || true; } >partial.log 2>&1
grep -q 'not linked whole' partial.log

step "The first release's examples"
released=$root/tests/packaging/released
build "$released" released -DCMAKE_PREFIX_PATH="$work/moved"
embeds released/embed/embed
quietly released/gc_policy/ssdsim-second-chance contract page_ftl --set it.gc.policy=second_chance
quietly released/cache_layer/ssdsim-read-cache contract read_cache
quietly released/trace_format/ssdsim-key-value trace stats "$released/trace_format/sample.log"

step "FetchContent"
mkdir fetch
cp "$examples/embed/main.cpp" fetch
layout='SOURCE_DIR ${CMAKE_BINARY_DIR}/ssdsim BINARY_DIR ${CMAKE_BINARY_DIR}/ssdsim/build PATCH_COMMAND mkdir -p build'
sed -n '/^```cmake$/,/^```$/{/^```/!p}' "$root/docs/install.md" | sed "s|GIT_TAG main|& $layout|" >fetch/CMakeLists.txt
build fetch fetch/build -DSSDSIM_URL="file://$work/repository" -DCMAKE_BUILD_TYPE=Release -DCMAKE_UNITY_BUILD=ON "$CMAKE_ARGS"
embeds fetch/build/embed

# The environments see Debian's NumPy and pandas, and the build backend only while they build.
pip() { PYTHONPATH=$backend quietly "$1/bin/python" -m pip "${@:2}" --no-index --no-deps --no-build-isolation --no-cache-dir; }

step "A wheel"
/usr/bin/python3 -m venv --system-site-packages --without-pip from-wheel
git clone --quiet repository sources
pip from-wheel wheel ./sources --wheel-dir wheels
rm -rf sources
pip from-wheel install wheels/ssdsim-*.whl
same_as_built from-wheel/bin/ssdsim
serves from-wheel/lib/*/site-packages/ssdsim/nbdkit-ssdsim-plugin.so

step "pip install from git"
/usr/bin/python3 -m venv --system-site-packages --without-pip from-git
pip from-git install "git+file://$work/repository"
same_as_built from-git/bin/ssdsim
from-git/bin/python -W ignore -c 'import ssdsim; assert ssdsim.run("ssd", set={"workload.requests": 10})["host.writes"] == 10'

step "The tests of the examples and of the wheel"
export PATH=$work/moved/bin:$PATH
# A plugin stays in its process, and is then part of every sweep's fingerprint.
for tests in "not plugin" plugin; do
    from-wheel/bin/python -m pytest -q -p no:cacheprovider -k "$tests" "$root/tests/packaging"
done
from-wheel/bin/python "$root/bench/python_overhead.py"
step "Done"
