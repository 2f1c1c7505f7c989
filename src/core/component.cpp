#include "ssdsim/core/component.hpp"

#include <fmt/core.h>

#include "ssdsim/core/error.hpp"

namespace ssdsim {

void Component::persist(StateStream& /*state*/) {
    throw InputError("it cannot be saved or loaded, since its type does not override Component::persist");
}

void fail_audit(std::string_view what) { throw Fault(fmt::format("it should hold that {}", what)); }

void Wiring::fail(std::string_view key, std::string_view message) const {
    throw InputError(fmt::format("{}.{}: {}", name(), key, message));
}

void Wiring::refuse(std::string_view key, const std::string& component, std::string_view what) const {
    fail(key, fmt::format("\"{}\" cannot go here; it must name {}", component, what));
}

}  // namespace ssdsim
