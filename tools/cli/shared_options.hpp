#pragma once

#include <fmt/core.h>

#include "command.hpp"
#include "core/text.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/trace/trace.hpp"

// Options that several commands take.

namespace ssdsim::cli {

/// What `text` means as the value of `option`. Throws an InputError that says what was expected.
template <class T>
T option_value(std::string_view option, const std::string& text, const Kind<T>& kind) {
    if (const std::optional<T> value = kind.parse(text)) return *value;
    throw InputError(fmt::format("{} {}: expected {}", option, excerpt(text), kind.expects));
}

inline void declare_drive_options(Options& options, std::optional<std::string>& timing, bool& check,
                                  bool& explain) {
    options.value("--timing", "on|off", timing, "Off gives the same counts, faster, and no times.");
    options.flag("--check", check, "Verifies every read against the last write, and every layer's books.");
    options.flag("--explain", explain,
                 "Splits each latency by cause: queue, link, cache, GC, contention and so on.");
}

inline bool timing_is_on(const std::string& timing) {
    return option_value("--timing", timing, kind::word({"on", "off"})) == "on";
}

/// What the user gives goes into the object `given`, by the names of `TraceOptions`.
inline void declare_trace_options(Options& options, Json& given) {
    Parameters declared;
    TraceOptions().declare(declared);
    options.parameters(declared.declarations(), given, "Reading traces");
}

inline TraceOptions trace_options_of(const Json& given) {
    Parameters parameters(given);
    TraceOptions options;
    options.declare(parameters);
    return options;
}

}  // namespace ssdsim::cli
