#include "ssdsim/trace/format.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"

namespace ssdsim {

BadLine::BadLine(std::string_view field, std::string_view expected, std::string_view found)
    : InputError(found.empty()
                     ? fmt::format("the {} is missing", field)
                     : fmt::format("the {} should be {}, but is `{}`", field, expected, excerpt(found))) {}

void detail::too_many_bytes(std::uint64_t count, Bytes unit) {
    throw BadLine(fmt::format("{} times {} is beyond 2^62 bytes, the limit", count, format_size(unit)));
}

std::size_t TextParser::evidence(std::span<const Line> sample) const {
    return std::ranges::count_if(sample, [&](const Line& line) { return matches(line); });
}

}  // namespace ssdsim
