#pragma once

#include "ssdsim/sim/gate_verdict.hpp"

// What a verdict's Markdown, JUnit and HTML share.

namespace ssdsim {

using GateCheck = GateVerdict::Check;

inline constexpr std::size_t most_checks_shown = 200;
inline constexpr std::size_t most_details_shown = 10;

std::string_view word_for(GateCheck::Outcome outcome);
std::string name_with_point(const GateCheck& check);
/// The failures first. A summary has room for only so many.
std::vector<const GateCheck*> in_order_of_interest(const GateVerdict& verdict, std::size_t most);

}  // namespace ssdsim
