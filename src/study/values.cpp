#include "study/values.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>

#include "core/text.hpp"
#include "ssdsim/sim/config.hpp"
#include "ssdsim/study/sweep.hpp"
#include "study/section.hpp"

namespace ssdsim::study {
namespace {

/// How the numbers of a range are read and written.
struct RangeUnit {
    std::optional<double> (*parse)(std::string_view);
    Json (*print)(double);
};

/// Without the error of binary fractions: 0.1 + 0.2 is 0.3.
std::string decimal(double number) { return fmt::format("{:.14g}", number); }

std::optional<double> bytes_in(std::string_view text) {
    const std::optional<Bytes> size = parse_size(text);
    return size ? std::optional(static_cast<double>(*size)) : std::nullopt;
}

std::optional<double> microseconds_in(std::string_view text) {
    const std::optional<Time> time = parse_time(text);
    return time ? std::optional(microseconds(*time)) : std::nullopt;
}

const std::array<RangeUnit, 4> range_units{{
    {parse_number, [](double n) { return Config::value_of(decimal(n)); }},
    {parse_percent, [](double n) { return Json(decimal(n) + '%'); }},
    {bytes_in, [](double n) { return Json(format_size(static_cast<Bytes>(std::llround(n)))); }},
    {microseconds_in, [](double n) { return Json(format_time(Time(std::llround(n * 1e3)))); }},
}};

Json::List range_values(const std::string& text, const RangeUnit& unit, double first, double last,
                        std::string_view step_text) {
    const bool multiplies = step_text.starts_with('x');
    const std::optional<double> step = multiplies ? parse_number(step_text.substr(1)) : unit.parse(step_text);
    if (!step || *step <= (multiplies ? 1 : 0) || last < first || (multiplies && first <= 0))
        refuse(text,
               "expected a rising range with a step, such as 0.1..0.3:0.05, or a factor, such as "
               "64MiB..1GiB:x2");
    const double steps =
        (multiplies ? std::log(last / first) / std::log(*step) : (last - first) / *step) + 1e-9;
    if (steps >= Sweep::max_rows)
        refuse(text, fmt::format("more than {} values. Take a larger step", human_count(Sweep::max_rows)));
    Json::List values;
    for (int i = 0; i <= static_cast<int>(steps); ++i) {
        const double value = multiplies ? first * std::pow(*step, i) : first + i * *step;
        values.push_back(unit.print(!multiplies && i > 0 && std::abs(value) < 1e-9 * *step ? 0 : value));
    }
    return values;
}

}  // namespace

std::optional<double> number_of(std::string_view text) {
    if (const std::optional<double> percent = parse_percent(text)) return *percent / 100;
    for (const RangeUnit& unit : range_units)
        if (const std::optional<double> number = unit.parse(text)) return number;
    return parse_rate(text);
}

Json::List expand_range(const Json& value) {
    const std::string_view text = value.text();
    const std::size_t dots = text.find("..");
    if (dots == std::string_view::npos) return {value};
    const std::size_t colon = std::min(text.find(':', dots), text.size());
    for (const RangeUnit& unit : range_units) {
        const std::optional<double> first = unit.parse(text.substr(0, dots));
        const std::optional<double> last = unit.parse(text.substr(dots + 2, colon - dots - 2));
        if (!first || !last) continue;
        const bool counts =
            &unit == range_units.data() && *first == std::floor(*first) && *last == std::floor(*last);
        return range_values(value.text(), unit, *first, *last,
                            colon < text.size() ? trimmed(text.substr(colon + 1))
                            : counts            ? "1"
                                                : "");
    }
    return {value};
}

Json::List split_values(std::string_view text) {
    Json::List values;
    int depth = 0;
    bool quoted = false;
    std::size_t start = 0;
    const auto take = [&](std::size_t end) {
        const std::string_view word = trimmed(text.substr(start, end - start));
        if (word.empty()) refuse(text, "a value is missing. Expected values between commas, such as 0.1,0.2");
        values.push_back(Config::value_of(word));
        start = end + 1;
    };
    for (std::size_t i = 0; i < text.size(); ++i) {
        if (text[i] == '"') quoted = !quoted;
        if (quoted) continue;
        if (text[i] == '[' || text[i] == '{') ++depth;
        if (text[i] == ']' || text[i] == '}') --depth;
        if (text[i] == ',' && depth == 0) take(i);
    }
    take(text.size());
    return values;
}

}  // namespace ssdsim::study
