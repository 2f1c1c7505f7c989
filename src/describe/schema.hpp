#pragma once

#include "ssdsim/core/json.hpp"

namespace ssdsim {

/// A JSON Schema (draft 7) for configs, with every type and policy that the program was linked with.
/// It knows each key's values, but no rule that ties keys or components together.
Json config_schema();

}  // namespace ssdsim
