#include <fmt/core.h>

#include <cmath>

#include "core/figure_names.hpp"
#include "core/text.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/study/gate.hpp"
#include "study/measure.hpp"

namespace ssdsim {

Expectation::Expectation(std::string_view text) : text_(printable(trimmed(text))) {
    const auto refuse = [&] {
        return InputError(
            fmt::format("--expect '{}': expected a figure, a comparison and a number, such as "
                        "'summary.waf<=3.4' or 'ftl.waf=3.35+-1%', in quotes",
                        excerpt(text_)));
    };
    const std::size_t start = text.find_first_of("<>=!");
    const std::size_t end = text.find_first_not_of("<>=!", start);
    if (end == std::string_view::npos) throw refuse();
    const std::size_t slash = std::min(text.find('/'), start);
    const auto bare = [&](std::string_view side) {
        side = trimmed(side);
        if (side.starts_with('(') && side.ends_with(')')) return trimmed(side.substr(1, side.size() - 2));
        if (slash != start && side.find(" + ") != std::string_view::npos)
            throw InputError(fmt::format("--expect '{}': in a ratio, put a sum in brackets", text_));
        return side;
    };
    path_ = bare(text.substr(0, slash));
    if (slash != start) divisor_ = bare(text.substr(slash + 1, start - slash - 1));
    comparison_ = text.substr(start, end - start);
    if (comparison_ == "==") comparison_ = "=";

    const std::string_view rest = text.substr(end);
    const std::size_t plus_minus = rest.find("+-");
    const bool known = comparison_ == "=" || comparison_ == "!=" || comparison_ == "<" ||
                       comparison_ == "<=" || comparison_ == ">" || comparison_ == ">=";
    if (path_.empty() || (slash != start && divisor_.empty()) || !known || paths().empty()) throw refuse();
    const auto amount = [&](std::string_view given) {
        if (const std::optional<double> number = parse_number(given)) return *number;
        // A time for each request is a time, and one time over another is none.
        const bool cancels =
            !divisor_.empty() && FigureUnit::of(divisor_).examples != FigureUnit::of("").examples;
        const FigureUnit unit = FigureUnit::of(cancels ? "" : path_);
        if (const std::optional<double> number = unit.parse(trimmed(given))) return *number;
        throw InputError(fmt::format("--expect '{}': expected a number or {}, but found \"{}\"", text_,
                                     unit.examples, excerpt(given)));
    };
    value_ = amount(rest.substr(0, plus_minus));
    if (plus_minus == std::string_view::npos) return;
    const std::optional<double> percent = parse_percent(rest.substr(plus_minus + 2));
    margin_ = percent ? std::abs(value_) * *percent / 100 : amount(rest.substr(plus_minus + 2));
    if (margin_ < 0 || comparison_ != "=") throw refuse();
}

std::vector<std::string> Expectation::paths() const {
    std::vector<std::string> paths;
    for (const std::string& side : {path_, divisor_})
        for (std::string& path :
             side.empty() ? std::vector<std::string>() : study::Quantity(side, text_).paths())
            paths.push_back(std::move(path));
    return paths;
}

std::optional<double> Expectation::value_in(const Json& result) const {
    const std::optional<double> value = study::Quantity(path_, text_).in(result);
    if (divisor_.empty() || !value) return value;
    const double divisor = study::Quantity(divisor_, text_).in(result).value_or(0);
    return divisor == 0 ? std::nullopt : std::optional(*value / divisor);
}

bool Expectation::holds_for(double value) const {
    const bool equal = std::abs(value - value_) <= margin_;
    if (comparison_ == "!=") return !equal;
    return equal ? comparison_.ends_with('=') : comparison_.starts_with(value < value_ ? '<' : '>');
}

std::optional<std::string> Expectation::failure_in(const Json& result) const {
    const std::optional<double> found = value_in(result);
    if (!found) return fmt::format("expected {}, but it is null", text_);
    if (holds_for(*found)) return std::nullopt;
    return fmt::format("expected {}, but it is {}", text_, rounded_apart(*found, value_));
}

std::optional<std::string> Expectation::failure(const Results& results) const {
    try {
        for (const std::string& path : paths()) std::ignore = results.get(path);
    } catch (const InputError& error) {
        throw InputError(fmt::format("--expect '{}': {}", text_, error.what()));
    }
    return failure_in(results.to_json());
}

}  // namespace ssdsim
