#pragma once

#include <map>
#include <stdexcept>

#include "core/figure_names.hpp"
#include "report/distribution.hpp"
#include "study/grid.hpp"
#include "study/terms.hpp"

// What plots and claims share: which figure, of which points, against what.

namespace ssdsim::study {

/// WAF of FIFO GC under uniform one-page writes: 1 / (1 - v), where 1 - spare = (v - 1) / ln v.
double fifo_waf(double spare);

/// A number from one result. It is a sum, "a + b", of dotted paths, constants and `fifo_waf(PATH)`.
class Quantity {
public:
    /// `where` is its key in the study, for messages.
    Quantity(const Json& text, std::string where);

    [[nodiscard]] const std::string& text() const { return text_; }
    [[nodiscard]] const std::string& where() const { return where_; }
    [[nodiscard]] std::vector<std::string> paths() const;
    [[nodiscard]] Unit unit() const;
    [[nodiscard]] std::string words(const Terms& terms) const;
    [[nodiscard]] std::optional<double> in(const Json& result) const;

private:
    struct Term {
        std::string path;
        std::optional<double> constant;
        bool closed_form;
    };

    std::string text_;
    std::string where_;
    std::vector<Term> terms_;
};

struct Estimate {
    double mean;
    std::optional<double> margin{};  ///< Half of the 95% confidence interval, by Student's t.

    /// For people.
    [[nodiscard]] std::string text(Unit unit = Unit::none) const;
};

/// Nothing if any sample is missing.
std::optional<Estimate> estimate(const std::vector<std::optional<double>>& samples);

/// What the runs gave.
struct Readings {
    const Grid& grid;
    const std::vector<std::size_t>& point_of_row;
    std::map<std::string, std::vector<std::optional<double>>> values{};  ///< By quantity, then point.
    std::vector<Json> series{};                                          ///< By point.
    std::vector<bool> troubled{};                                        ///< By point: it did not end well.
    std::map<std::string, std::vector<Distribution>> distributions{};  ///< By the latency's path, then point.

    [[nodiscard]] std::size_t point(const Cell& cell) const { return point_of_row[grid.first_row(cell)]; }
    /// Over the seeds.
    [[nodiscard]] std::optional<Estimate> at(const Quantity& quantity, const Cell& cell) const;
};

/// A plot or claim needs a label that the user's options took away.
struct Inapplicable : std::runtime_error {
    using std::runtime_error::runtime_error;
};

/// A figure `of` some cells, and perhaps its ratio `against` other cells, another figure or a constant.
class Measure {
public:
    struct Reading {
        std::optional<Estimate> value;  ///< The figure, or the ratio.
        std::optional<Estimate> of;
        std::optional<Estimate> against;
        bool self = false;  ///< Both sides are the same cells.
        bool troubled = false;
    };

    /// Reads `of` and `against`.
    Measure(Quantity figure, const Section& section, const Grid& grid);

    [[nodiscard]] bool is_ratio() const { return other_.has_value(); }
    /// "variant=basic", or the divisor.
    [[nodiscard]] std::string against_text() const;
    [[nodiscard]] const Quantity& figure() const { return figure_; }
    [[nodiscard]] std::vector<Quantity> quantities() const;
    /// What it is divided by. It is the figure itself, if `against` fixes axes.
    [[nodiscard]] const std::optional<Quantity>& divisor() const { return other_; }
    /// What `against` and `of` fix.
    [[nodiscard]] const AxisLabels& against() const { return against_labels_; }
    [[nodiscard]] const AxisLabels& of() const { return of_labels_; }
    /// Whether `of` names a workload in whose place the user's trace is read.
    [[nodiscard]] bool is_of_other_workload() const { return other_workload_; }
    /// Whether `of` leaves the axis to go through values, rather than taking its least, most or mean.
    [[nodiscard]] bool walks(std::size_t axis) const { return of_[axis].fold == Fold::none; }

    /// The cells that `of` leaves open. An axis that changes nothing among them has one value, unless it is
    /// `kept`.
    [[nodiscard]] std::vector<Cell> cases(const Readings& readings,
                                          const std::vector<std::size_t>& kept) const;
    [[nodiscard]] Reading read(const Readings& readings, const Cell& cell) const;

private:
    enum class Fold { none, min, max, mean };

    struct Pick {
        std::vector<std::size_t> choices;
        Fold fold = Fold::none;
    };

    static std::optional<Pick> read_pick(const Axis& axis, const Json& labels, const std::string& path,
                                         const Pick& all);
    void read_against(const Section& section, const Grid& grid);
    /// The picks of one side for one case.
    [[nodiscard]] std::vector<Pick> side(const Cell& cell, bool other) const;
    static std::vector<Cell> cells_of(const std::vector<Pick>& picks);
    static std::optional<Estimate> folded(const Readings& readings, const Quantity& quantity,
                                          const std::vector<Pick>& picks, Cell& cell);
    [[nodiscard]] std::vector<std::size_t> points_read(const Readings& readings, const Cell& cell) const;

    Quantity figure_;
    std::vector<Pick> of_;
    std::optional<Quantity> other_;
    std::map<std::size_t, Pick> against_;
    AxisLabels of_labels_;
    AxisLabels against_labels_;
    bool other_workload_ = false;
};

/// Blanks the axes on which all of `cells` agree, so that names say only what differs.
Cell distinguishing(Cell cell, const std::vector<bool>& differs);
std::vector<bool> differing_axes(const std::vector<Cell>& cells);

}  // namespace ssdsim::study
