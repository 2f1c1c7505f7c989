#pragma once

#include <set>
#include <string>
#include <vector>

#include "ssdsim/study/gate.hpp"

namespace ssdsim::study {

/// What `--json` wrote of a run that finished. Throws an InputError for any other file.
Json load_result(const std::string& path);

/// By their dotted paths.
Json::Members figures_in(const Json& result);

/// Then WAF is the same under any policy.
bool has_waf_without_gc(const Json& result);

/// Without what differs between two runs of one thing, or between two machines.
Json as_baseline(Json result);

/// What differs between the runs of two results, a line each: config, traces, options and program.
std::vector<std::string> differences_of_runs(const Json& old, const Json& now);

struct Comparison {
    std::vector<std::string> changes;  ///< Those beyond their tolerance, the worst first.
    std::size_t compared = 0;
};

/// Which figures are held against a baseline, and how closely.
class FigureRules {
public:
    explicit FigureRules(const Gate& gate);

    /// Throws an InputError for a pattern that matches none of these, or an amount that does not suit one.
    void require_matching(const std::set<std::string>& paths) const;
    [[nodiscard]] bool covers(const std::string& path) const;
    [[nodiscard]] Comparison compare(const Json& old, const Json& now) const;

private:
    struct Tolerance {
        std::string pattern;
        std::string amount;

        /// How far the figure may be from `old`.
        [[nodiscard]] double margin(const std::string& path, double old) const;
    };

    [[nodiscard]] bool names(const std::string& path) const;
    [[nodiscard]] double margin(const std::string& path, double old) const;

    std::vector<std::string> only_;
    std::vector<std::string> ignore_;
    std::vector<Tolerance> tolerances_;
    bool worse_only_;
};

}  // namespace ssdsim::study
