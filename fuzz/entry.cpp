// One libFuzzer program for every target. SSDSIM_FUZZ_TARGET chooses; without it, they are listed.
#include <fmt/core.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <vector>

#include "targets.hpp"

namespace {

std::string& target() {
    static std::string name;
    return name;
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
    const char* chosen = std::getenv("SSDSIM_FUZZ_TARGET");  // NOLINT(concurrency-mt-unsafe)
    target() = chosen != nullptr ? chosen : "";
    const std::vector<std::string> names = ssdsim::fuzz::target_names();
    if (std::ranges::count(names, target()) != 0) return 0;
    for (const std::string& name : names) fmt::print("{}\n", name);
    std::exit(chosen != nullptr ? 2 : 0);  // NOLINT(concurrency-mt-unsafe)
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    ssdsim::fuzz::run(target(), {reinterpret_cast<const char*>(data), size});
    return 0;
}
