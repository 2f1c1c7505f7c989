#pragma once

#include "ssdsim/study/sweep.hpp"
#include "study/measure.hpp"

namespace ssdsim::study {

/// A measure, summed up `over` some axes, and the bounds that it `is` within. A `paper`'s claim may
/// also hold only in `direction`, and has a `cause` if it does not hold.
class Claim {
public:
    Claim(const Json& json, const std::string& path, const Grid& grid);

    [[nodiscard]] std::vector<Quantity> quantities() const;
    /// Unless the study ran `as_written`, its cause may not be that of these readings.
    [[nodiscard]] Verdict judge(const Readings& readings, bool as_written) const;

private:
    /// Those from `argmin` on give something other than the measure, so nothing can follow them.
    enum class Summary { mean, min, max, spread, argmin, argmax, crossover, trend };

    struct Step {
        std::size_t axis;
        Summary summary;
    };

    struct Case {
        Cell cell;
        std::optional<double> value;  ///< Nothing: a run has no such figure.
        std::string figure;           ///< The value, for people.
        std::string shown;            ///< The same, with what it came from.
        bool troubled = false;
    };

    struct Bounds {
        double least = 0;
        double most = 0;
        bool strict = false;

        [[nodiscard]] bool contain(double value) const;
    };

    void read_steps(const Section& section, const Grid& grid);
    [[nodiscard]] Bounds read_bounds(const Section& section, std::string_view key, const Grid& grid) const;
    [[nodiscard]] std::optional<double> bound(std::string_view text, const Grid& grid) const;
    [[nodiscard]] std::vector<Case> measure(const Readings& readings) const;
    [[nodiscard]] Case sum_up(std::vector<Case> cases, const Step& step, const Axis& axis,
                              const std::vector<double>& places) const;
    [[nodiscard]] std::vector<Case> summed_up(const Readings& readings) const;
    [[nodiscard]] std::string show(double value) const;
    [[nodiscard]] std::string show_with_unit(double value) const;

    std::string text_;
    std::string paper_;
    std::string cause_;
    std::string test_;
    std::optional<Measure> measure_;  // nothing: `test_` says why, or else `cause_`
    std::vector<Step> steps_;
    Bounds is_;
    std::optional<Bounds> direction_;
};

}  // namespace ssdsim::study
