#pragma once

#include "host/inspector.hpp"

namespace ssdsim {

/// Checks what a stack returns, audits its books and cuts its power, as the settings ask.
std::unique_ptr<Inspector> inspect(Stack& stack, const HostSettings& host);

}  // namespace ssdsim
