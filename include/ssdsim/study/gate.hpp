#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ssdsim/sim/results.hpp"

namespace ssdsim {

/// A condition on a figure, a sum or a ratio: "summary.waf<=3.4", "ftl.waf=3.35+-1%",
/// "nand.erases/host.writes<1%".
class Expectation {
public:
    /// The comparisons are <, <=, =, ==, !=, >= and >. After = may follow +- and a number or a percentage.
    /// A number may carry a unit that suits the figure: "host.latency.all.p99_us<=1.5ms".
    explicit Expectation(std::string_view text);

    /// Why it does not hold, or nothing if it does. A null figure meets no expectation.
    /// A path that the results lack is an InputError.
    [[nodiscard]] std::optional<std::string> failure(const Results& results) const;

    [[nodiscard]] const std::string& text() const { return text_; }
    /// The figures that it names.
    [[nodiscard]] std::vector<std::string> paths() const;
    // These take what `--json` writes.
    [[nodiscard]] std::optional<double> value_in(const Json& result) const;
    [[nodiscard]] std::optional<std::string> failure_in(const Json& result) const;

private:
    [[nodiscard]] bool holds_for(double value) const;

    std::string text_;
    std::string path_;
    std::string divisor_;
    std::string comparison_;
    double value_ = 0;
    double margin_ = 0;
};

/// The figures of an earlier result, which a new one must match.
class Baseline {
public:
    /// `tolerance` is a share of each old figure.
    Baseline(const std::string& path, double tolerance);

    /// A line for each old figure that differs or is gone, the worst first. With timing off, times are not
    /// compared; nor are the figures of `--check` or `--explain` without it.
    [[nodiscard]] std::vector<std::string> failures(const Results& results) const;

private:
    Json old_;
    double tolerance_;
};

/// What runs must meet (docs/gating.md). The members are the command line's options.
struct Gate {
    std::vector<std::string> expect{};
    std::vector<std::string> expect_files{};
    /// A result; or for a sweep also an earlier sweep's folder, or one of named baselines.
    std::optional<std::string> baseline{};
    std::vector<std::string> only{};
    std::vector<std::string> ignore{};
    std::vector<std::string>
        tolerances{};  ///< "1%", "host.latency=10%". Of those that match, the last holds.
    bool worse_only = false;
    bool strict = false;
    bool fail_on_claims = false;

    /// What `ssdsim gate` adds to each of its sweeps.
    struct Suite {
        bool update = false;
        bool allow_no_gc = false;
        std::optional<double> budget{};  ///< Over the present WAF, as a share.
        bool partial = false;
    };
    /// With this, baselines may be missing, and the caller checks the names of figures against all its
    /// sweeps.
    std::optional<Suite> suite{};
};

}  // namespace ssdsim
