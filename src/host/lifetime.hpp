#pragma once

#include "ssdsim/sim/results.hpp"
#include "stack/stack.hpp"

namespace ssdsim {

/// The run, in which the host has `written` so much, scaled up until the first of the stack's flashes is worn
/// out.
void report_lifetime(const Figures& figures, const Stack& stack, Bytes written);

/// Adds why the lifetime of the flash that wears out first may be wrong.
void qualify_lifetime(const Stack& stack, Results& results);

}  // namespace ssdsim
