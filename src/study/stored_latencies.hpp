#pragma once

#include "report/distribution.hpp"

// The distributions of latency in a stored result, which it has with `host.histogram`.

namespace ssdsim::study {

/// Where the buckets of a latency such as `host.latency.read` lie. Nothing if it is of no kind that has any.
std::optional<std::string> histogram_path(const std::string& latency);

/// Empty if the result lacks it.
Distribution distribution_in(const Json& result, const std::string& latency);

}  // namespace ssdsim::study
