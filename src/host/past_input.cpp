#include "host/past_input.hpp"

#include <algorithm>

#include "ssdsim/core/component.hpp"

namespace ssdsim {

std::uint32_t PastInput::number_of(const std::string& name) {
    if (const std::uint32_t* known = unclaimed_.find(name)) {
        const std::uint32_t number = *known;
        unclaimed_.erase(name);
        return number;
    }
    names_.push_back(name);
    return static_cast<std::uint32_t>(names_.size() - 1);
}

bool PastInput::add_seed(std::uint64_t seed) {
    if (std::ranges::count(seeds_, seed) != 0) return false;
    seeds_.push_back(seed);
    return true;
}

void PastInput::persist(StateStream& state) {
    constexpr std::uint64_t most = 1 << 30;
    std::vector<std::uint64_t> ends;
    std::string joined;
    for (const std::string& name : names_) ends.push_back(joined.append(name).size());
    state.text("volume_names", joined, StateStream::any);
    state.list("volume_name_ends", ends, most, joined.size());
    state.list("workload_seeds", seeds_, most, StateStream::any);
    if (!state.loading()) return;
    std::uint64_t start = 0;
    for (const std::uint64_t end : ends) {
        require(end >= start, "names follow each other");
        unclaimed_.insert(joined.substr(start, end - start), static_cast<std::uint32_t>(names_.size()));
        names_.push_back(joined.substr(start, end - start));
        start = end;
    }
}

}  // namespace ssdsim
