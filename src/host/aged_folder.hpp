#pragma once

#include <functional>
#include <string>

#include "ssdsim/core/state.hpp"

namespace ssdsim {

/// Of all the processes that come with one `path`, the first calls `age` and saves the result there. The
/// others wait for that, and load it. If it cannot be saved, each calls `age`, which returns whether it ran
/// to its end.
void age_once(const std::string& path, const std::function<bool()>& age,
              const std::function<void(StateStream&)>& persist);

}  // namespace ssdsim
