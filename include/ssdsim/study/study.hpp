#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ssdsim/core/json.hpp"
#include "ssdsim/study/gate.hpp"

namespace ssdsim {

/// A study file (docs/sweeps.md), and what its user changes. All of it is checked when a `Sweep` is made.
struct Study {
    static constexpr std::uint64_t format_version = 1;

    Json document = Json::object();
    std::string origin = "study";  ///< Names it in messages and in the report.
    std::string folder{};          ///< Paths in the document start here.

    /// Dotted paths and their values, which go on top of every point.
    Json::Members set{};
    /// Axes and their values. Each replaces the study's axis of that name, picks some of its labels, or is
    /// new.
    Json::Members vary{};
    /// These replace the study's workloads. The traces of one item run at once.
    std::vector<std::vector<std::string>> traces{};
    /// By the names of `TraceOptions`.
    Json trace_options = Json::object();
    /// Whether the keys of the document's `full_size` replace its own.
    bool full_size = false;
    /// Where the traces are that `full_size` names. Empty: the current folder.
    std::string trace_folder{};
    /// It goes on top of the document's `gate`.
    Gate gate{};

    /// Gives one of the document's own keys another value, at either size.
    void replace(std::string_view key, Json value);

    static Study load(const std::string& path);

    /// Adds to `vary` as the command line does: "ftl.spare=0.1,0.2..0.4:0.1". The axis `trace` adds to
    /// `traces`.
    void add_axis(std::string_view assignment);
};

}  // namespace ssdsim
