#include "trace/footprint.hpp"

#include <algorithm>
#include <bit>

namespace ssdsim {

void DistinctUnits::add(std::uint32_t volume, std::uint64_t first, std::uint64_t last) {
    constexpr std::uint64_t all = ~std::uint64_t{0};
    const std::uint64_t from_first = all << first % 64, up_to_last = all >> (63 - last % 64);
    if (first / 64 == last / 64) return add_bits({volume, first / 64}, from_first & up_to_last);
    add_bits({volume, first / 64}, from_first);
    add_bits({volume, last / 64}, up_to_last);
    if (first / 64 + 1 < last / 64) add_run({volume, first / 64 + 1}, last / 64);
}

void DistinctUnits::add_bits(Place group, std::uint64_t bits) {
    if (const std::size_t* at = index_.find(group)) {
        groups_[*at].second |= bits;
    } else {
        index_.insert(group, groups_.size());
        groups_.emplace_back(group, bits);
    }
}

void DistinctUnits::add_run(Place first, std::uint64_t end) {
    // Swallow every run that this one meets, from the last to the first.
    for (auto after = runs_.upper_bound({first.first, end}); after != runs_.begin();) {
        const auto run = std::prev(after);
        if (run->first.first != first.first || run->second < first.second) break;
        first = std::min(first, run->first);
        end = std::max(end, run->second);
        runs_.erase(run);
    }
    runs_.emplace(first, end);
}

double DistinctUnits::units() const {
    double count = 0;
    for (const auto& [first, end] : runs_) count += 64 * static_cast<double>(end - first.second);
    for (const auto& [group, bits] : groups_) {
        const auto run = std::make_reverse_iterator(runs_.upper_bound(group));
        const bool in_run =
            run != runs_.rend() && run->first.first == group.first && group.second < run->second;
        if (!in_run) count += std::popcount(bits);
    }
    return count;
}

std::uint32_t Touched::add(Source& source, std::uint32_t first_volume, std::uint64_t most_requests) {
    std::uint32_t volumes = 0;
    std::vector<Request> batch(1024);
    while (const std::size_t count = source.read(batch)) {
        for (const Request& request : std::span(batch).first(count)) {
            if (!moves_data(request.op)) continue;
            if (complete_ = most_requests-- != 0; !complete_) return volumes;
            volumes = std::max(volumes, request.volume + 1);
            units_.add(first_volume + request.volume, request.offset / unit_,
                       (request.offset + request.length - 1) / unit_);
        }
    }
    return volumes;
}

Bytes Touched::bytes() const {
    return static_cast<Bytes>(
        std::min(units_.units() * static_cast<double>(unit_), static_cast<double>(Request::max_end)));
}

Footprint measure_footprint(Source& source, Bytes unit, std::uint64_t most_requests) {
    Touched touched(unit);
    touched.add(source, 0, most_requests);
    return {touched.bytes(), touched.complete()};
}

}  // namespace ssdsim
