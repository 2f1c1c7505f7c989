// The built-in error model: the user's own table of retries, by erases and age.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ssdsim/media/error_model.hpp"
#include "ssdsim/media/nand.hpp"

namespace ssdsim {
namespace {

struct RetryTableSettings {
    std::vector<std::uint64_t> erases;
    std::vector<Time> age;
    std::vector<std::vector<double>> mean;

    void declare(Parameters& p) {
        p.add("retries.erases", erases, kind::list(kind::count(0, 1'000'000'000)),
              "The erases of a block that each row of `retries.mean` is for, in rising order.");
        p.add("retries.age", age, kind::list(kind::time(0ns, NandSettings::max_age)),
              "The age of the data that each column is for, in rising order.");
        p.add("retries.mean", mean, rows(),
              "The mean retries of a read. It is interpolated in erases and age, and outside the table its "
              "edge holds. If it is empty, no read is retried.");
        if (mean.empty() && erases.empty() && age.empty()) return;
        // By age alone, a flat list is the one row.
        if (erases.empty() && mean.size() == age.size() &&
            std::ranges::all_of(mean, [](const auto& row) { return row.size() == 1; })) {
            for (std::size_t row = 1; row < mean.size(); ++row) mean[0].push_back(mean[row][0]);
            mean.resize(1);
        }
        check_axis(p, "retries.erases", erases, mean.size(), "rows");
        for (const std::vector<double>& row : mean)
            check_axis(p, "retries.age", age, row.size(), "values in a row");
    }

private:
    static Kind<std::vector<std::vector<double>>> rows() {
        auto table = kind::list(kind::list(kind::number(0, ErrorModel::most_retries)));
        table.expects =
            fmt::format("a list of rows, each a list of numbers from 0 to {}", ErrorModel::most_retries);
        // A lone row is still a row.
        table.print = [](const std::vector<std::vector<double>>& values) {
            Json json = Json::list();
            for (const std::vector<double>& row : values) {
                Json& numbers = json.push(Json::list());
                for (const double value : row) numbers.push(value);
            }
            return json;
        };
        return table;
    }

    /// An axis that is left out has one point.
    template <class T>
    static void check_axis(const Parameters& p, std::string_view name, const std::vector<T>& axis,
                           std::size_t points, std::string_view what) {
        if (std::ranges::adjacent_find(axis, std::greater_equal{}) != axis.end())
            p.fail(name,
                   "each value must be greater than the one before. Sort them, and retries.mean with them");
        if (points != std::max<std::size_t>(axis.size(), 1))
            p.fail("retries.mean",
                   fmt::format(
                       "it has {} {}, and {} has {} values. Give a row for each of retries.erases, with a "
                       "value for each of retries.age, as in [[0, 1], [2, 8]]",
                       points, what, name, axis.size()));
    }
};

class RetryTable final : public ErrorModel {
public:
    explicit RetryTable(RetryTableSettings table) : table_(std::move(table)) {}

    double mean_retries(const Read& read) override {
        return interpolate(table_.erases, read.erases, [&](std::size_t row) {
            return interpolate(table_.age, read.age,
                               [&](std::size_t column) { return table_.mean[row][column]; });
        });
    }

private:
    /// `value(i)` belongs to the point `i` of the axis.
    template <class T, class Value>
    static double interpolate(const std::vector<T>& axis, T at, Value value) {
        const auto next = static_cast<std::size_t>(std::ranges::upper_bound(axis, at) - axis.begin());
        if (next == 0) return value(0);
        if (next == axis.size()) return value(next - 1);
        const auto from_last = [&](T point) {
            const auto units = (point - axis[next - 1]) / T{1};
            return static_cast<double>(units);
        };
        return std::lerp(value(next - 1), value(next), from_last(at) / from_last(axis[next]));
    }

    RetryTableSettings table_;
};

const Registration<ErrorModelType> retry_table_type({
    .name = "table",
    .help = "The table `retries.mean`.",
    .declare = [](Parameters& p) -> ErrorModel::Factory {
        RetryTableSettings table;
        table.declare(p);
        return [table](const ErrorScope&) { return std::make_unique<RetryTable>(table); };
    },
});

}  // namespace
}  // namespace ssdsim
