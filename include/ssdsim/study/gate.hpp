#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ssdsim/sim/results.hpp"

namespace ssdsim {

/// A condition on one figure: "summary.waf<=3.4", "ftl.waf=3.35+-1%".
class Expectation {
public:
    /// The comparisons are <, <=, =, ==, !=, >= and >. After = may follow +- and a number or a percentage.
    /// A number may carry a unit that suits the figure: "host.latency.all.p99_us<=1.5ms".
    explicit Expectation(std::string_view text);

    /// Why it does not hold, or nothing if it does. A null figure meets no expectation.
    /// A path that the results lack is an InputError.
    [[nodiscard]] std::optional<std::string> failure(const Results& results) const;

private:
    std::string text_;
    std::string path_;
    std::string comparison_;
    double value_ = 0;
    double margin_ = 0;
};

/// The figures of an earlier result, which a new one must match.
class Baseline {
public:
    /// `tolerance` is a share of each old figure.
    Baseline(const std::string& path, double tolerance);

    /// A line for each old figure that differs or is gone. With timing off, times are not compared; nor are
    /// the figures of `--check` or `--explain` without it.
    [[nodiscard]] std::vector<std::string> failures(const Results& results) const;

private:
    std::vector<std::pair<std::string, Json>> figures_;
    double tolerance_;
    bool timed_ = true;
};

}  // namespace ssdsim
