// Numbers from results, and their means.
#include <fmt/core.h>

#include <array>
#include <cmath>

#include "core/text.hpp"
#include "report/figure_words.hpp"
#include "ssdsim/core/units.hpp"
#include "study/measure.hpp"
#include "study/values.hpp"

namespace ssdsim::study {
namespace {

/// The 97.5th percentile of Student's t: from the table, and then by the Cornish-Fisher expansion.
double student_t(std::size_t freedom) {
    constexpr std::array table{12.7062, 4.3027, 3.1824, 2.7764, 2.5706,
                               2.4469,  2.3646, 2.3060, 2.2622, 2.2281};
    if (freedom <= table.size()) return table[freedom - 1];
    const auto n = static_cast<double>(freedom);
    return 1.95996 + (2.37227 + (2.82250 + 2.55585 / n) / n) / n;
}

}  // namespace

double fifo_waf(double spare) {
    double low = 0;
    double high = 1;
    for (int step = 0; step < 50; ++step) {
        const double valid = (low + high) / 2;
        ((valid - 1) / std::log(valid) < 1 - spare ? low : high) = valid;
    }
    return 1 / (1 - low);
}

Quantity::Quantity(const Json& text, std::string where) : text_(label_of(text)), where_(std::move(where)) {
    if (!text.is_number() && trimmed(text.text()).empty())
        refuse_value(where_, R"(a figure, such as "summary.waf")", text);
    for (std::string_view rest = text_;;) {
        const std::size_t plus = rest.find(" + ");
        const std::string_view term = trimmed(rest.substr(0, plus));
        constexpr std::string_view call = "fifo_waf(";
        const bool closed_form = term.starts_with(call) && term.ends_with(')');
        const std::string_view inner =
            closed_form ? trimmed(term.substr(call.size(), term.size() - call.size() - 1)) : term;
        terms_.push_back({std::string(inner), number_of(inner), closed_form});
        if (plus == std::string_view::npos) break;
        rest.remove_prefix(plus + 3);
    }
}

std::vector<std::string> Quantity::paths() const {
    std::vector<std::string> paths;
    for (const Term& term : terms_)
        if (!term.constant) paths.push_back(term.path);
    return paths;
}

Unit Quantity::unit() const {
    const std::vector<std::string> all = paths();
    const bool agree =
        std::ranges::all_of(all, [&](const std::string& path) { return unit_of(path) == unit_of(all[0]); });
    return all.empty() || !agree || std::ranges::any_of(terms_, &Term::closed_form) ? Unit::none
                                                                                    : unit_of(all[0]);
}

std::string Quantity::words(const Terms& terms) const {
    std::vector<std::string> words;
    for (const Term& term : terms_)
        words.push_back(term.closed_form ? "WAF of FIFO GC in closed form"
                        : term.constant  ? term.path
                                         : terms.name(term.path));
    return join(words, " + ");
}

std::optional<double> Quantity::in(const Json& result) const {
    double sum = 0;
    for (const Term& term : terms_) {
        std::optional<double> value = term.constant;
        if (const Json* found = value ? nullptr : result.find(term.path))
            value = found->is_number() ? found->number() : number_of(found->text());
        if (!value || (term.closed_form && (*value <= 0 || *value >= 1))) return std::nullopt;
        sum += term.closed_form ? fifo_waf(*value) : *value;
    }
    return sum;
}

std::string Estimate::text(Unit unit) const { return amount_text(mean, unit, margin.value_or(0)); }

std::optional<Estimate> estimate(const std::vector<std::optional<double>>& samples) {
    // About the first sample, so that equal samples give exactly that and no spread.
    double sum = 0;
    for (const std::optional<double>& sample : samples) {
        if (!sample) return std::nullopt;
        sum += *sample - *samples[0];
    }
    const auto count = static_cast<double>(samples.size());
    const double mean = *samples[0] + sum / count;
    if (samples.size() == 1) return Estimate{mean};
    double squares = 0;
    for (const std::optional<double>& sample : samples) squares += (*sample - mean) * (*sample - mean);
    return Estimate{mean, student_t(samples.size() - 1) * std::sqrt(squares / (count - 1) / count)};
}

std::optional<Estimate> Readings::at(const Quantity& quantity, const Cell& cell) const {
    const std::vector<std::optional<double>>& by_point = values.at(quantity.text());
    std::vector<std::optional<double>> samples(grid.repeats());
    for (std::size_t i = 0; i < samples.size(); ++i)
        samples[i] = by_point[point_of_row[grid.first_row(cell) + i]];
    return estimate(samples);
}

}  // namespace ssdsim::study
