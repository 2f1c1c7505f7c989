#pragma once

#include <span>

#include "report/chart.hpp"
#include "study/measure.hpp"

namespace ssdsim::study {

/// Figures over an axis, over time, or side by side; or the distribution of a latency. Each value of the axes
/// that are neither `x` nor `lines` gets a chart.
class Plot {
public:
    static constexpr std::size_t max_charts = 24;
    static constexpr std::size_t max_lines = 40;

    /// Throws Inapplicable if the user's options took away what it shows.
    Plot(const Json& json, const std::string& path, const Grid& grid, Terms terms);

    [[nodiscard]] std::vector<Quantity> quantities() const;
    [[nodiscard]] std::vector<Quantity> figures() const;
    [[nodiscard]] bool over_time() const { return along_ == Along::time; }
    /// Those whose distributions it shows: `host.latency.read`.
    [[nodiscard]] const std::vector<std::string>& latencies() const { return latencies_; }
    /// What cannot be shown goes into `notes`.
    [[nodiscard]] std::vector<Chart> draw(const Readings& readings, bool timed,
                                          std::vector<std::string>& notes) const;

private:
    enum class Along { axis, time, latency, percentile };

    struct Reference {
        std::string label;
        std::optional<Measure> measure;  ///< Or else its marks are given.
        std::vector<Chart::Mark> marks{};
    };

    using Lines = std::map<Cell, std::vector<Cell>>;  // the cells along `x`, by line

    void read_figures(const Section& section, const Grid& grid);
    void read_axes(const Section& section, const Grid& grid);
    void read_references(const Section& section, const Grid& grid);
    [[nodiscard]] std::string name_of_figure(std::size_t index) const;
    [[nodiscard]] Chart::Scale y_scale() const;
    [[nodiscard]] std::string default_title(const Grid& grid) const;
    void add_lines(Chart& chart, const Readings& readings, const Lines& lines) const;
    void add_remarks(Chart& chart, const Readings& readings, const Lines& lines) const;
    [[nodiscard]] Chart chart(const Readings& readings, const Lines& lines, bool timed) const;
    [[nodiscard]] const Axis& x_axis(const Grid& grid) const;
    [[nodiscard]] double place(std::size_t choice) const;
    /// Where a line has marks: the choices of the x axis, each with the cell to read.
    [[nodiscard]] std::vector<std::pair<std::size_t, Cell>> stops(const std::vector<Cell>& cells) const;
    [[nodiscard]] Chart::Scale x_scale(const Axis& axis, const std::vector<Cell>& cells) const;
    /// Of one measure, or of one for each mark.
    [[nodiscard]] std::vector<Chart::Mark> marks(const Readings& readings, std::span<const Measure> measures,
                                                 const std::vector<Cell>& cells) const;

    Terms terms_;
    std::string title_;
    std::optional<std::string> x_title_, y_title_;
    Along along_ = Along::axis;
    std::vector<std::string> latencies_;  // of each measure
    std::vector<Measure> measures_;
    std::optional<std::size_t> x_;
    std::optional<Axis> across_;  // in place of `x`: the labels of the figures
    std::vector<double> places_;  // of each choice of `x`; empty for bars
    std::vector<std::size_t> lines_;
    std::vector<Reference> references_;
    std::optional<bool> log_x_;
    std::optional<bool> log_y_;
};

}  // namespace ssdsim::study
