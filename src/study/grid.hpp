#pragma once

#include <functional>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "ssdsim/study/point.hpp"
#include "ssdsim/study/study.hpp"
#include "study/section.hpp"

namespace ssdsim::study {

/// One value of an axis: what it changes about a run. Variants and workloads are axes too.
struct Choice {
    std::string label;
    Json config{};
    Json workload{};
    std::vector<std::string> traces{};
    Json::Members trace_options{};
    Json::Members set{};
    std::vector<std::string> ignore{};
};

struct Axis {
    /// What the user did to it. Plots and claims may then name labels that are gone.
    enum class Edit { none, values, traces };

    std::string name;
    std::vector<Choice> choices{};
    bool plain = false;  ///< Its name is the one parameter that it sets.
    Edit edit = Edit::none;
    /// Labels that plots and claims may name though they do not run, each with why.
    Json::Members absent{};

    [[nodiscard]] std::vector<std::string> labels() const;
    [[nodiscard]] std::optional<std::size_t> find(const std::string& label) const;
    /// The labels as numbers; empty unless all are.
    [[nodiscard]] std::vector<double> numbers() const;
};

/// A choice on each axis. In a claim or a plot an axis may be `nowhere`, once it has been summed up.
using Cell = std::vector<std::size_t>;
inline constexpr std::size_t nowhere = ~std::size_t{0};

/// Names of axes, each with a label.
using AxisLabels = std::vector<std::pair<std::string, std::string>>;
/// "variant=cdm, ftl.spare=0.1".
std::string text_of(const AxisLabels& labels);

/// The product of a study's axes. A row is a cell and a seed; the last axis changes fastest, then the seed.
class Grid {
public:
    static constexpr std::size_t max_axes = 32;

    Grid(const Study& study, const Section& top, const Json::Members& absent_workloads);
    /// The keys of a `Choice`, which the study itself has too.
    static std::vector<std::string> keys_with(std::vector<std::string> others);

    [[nodiscard]] const std::vector<Axis>& axes() const { return axes_; }
    [[nodiscard]] std::optional<std::size_t> find(std::string_view axis) const;
    /// The same, but an unknown name is an error about the key at `path`.
    [[nodiscard]] std::size_t at(std::string_view axis, std::string_view path) const;

    /// Empty if the configs' own seeds stand.
    [[nodiscard]] const std::vector<std::uint64_t>& seeds() const { return seeds_; }
    [[nodiscard]] std::size_t repeats() const { return std::max<std::size_t>(seeds_.size(), 1); }
    [[nodiscard]] std::size_t rows() const { return rows_; }
    [[nodiscard]] Cell cell(std::size_t row) const;
    [[nodiscard]] std::size_t first_row(const Cell& cell) const;
    /// Whether the axis has several values, and each row is the `same` as that of its first value.
    [[nodiscard]] bool makes_no_difference(std::size_t axis,
                                           const std::function<bool(std::size_t, std::size_t)>& same) const;

    [[nodiscard]] AxisLabels labels(const Cell& cell) const;
    [[nodiscard]] std::string name(const Cell& cell) const { return text_of(labels(cell)); }
    /// The same, with the seed.
    [[nodiscard]] std::string row_name(std::size_t row) const;
    /// Its labels as a table has them, each with a comma.
    [[nodiscard]] std::string csv_fields(std::size_t row, bool with_seed) const;
    /// All but its fingerprint and series.
    [[nodiscard]] Point point(std::size_t row) const;

private:
    void read_axes(const Section& top, const std::string& folder);
    void vary(const std::string& name, const Json& values);
    void use_traces(const std::vector<std::vector<std::string>>& traces);
    void read_seeds(const Json& seeds);
    void check();
    void note_components(const Choice& choice);
    [[nodiscard]] std::vector<const Choice*> choices_of(const Cell& cell) const;
    [[nodiscard]] Json overridden(Json document, const std::vector<const Choice*>& choices) const;

    Choice base_;
    std::vector<Axis> axes_;
    Choice user_;
    std::vector<std::uint64_t> seeds_;
    bool timing_;
    bool check_;
    bool explain_;
    std::string folder_;
    std::size_t rows_ = 1;
    std::set<std::string> components_;  // of any stack
};

}  // namespace ssdsim::study
