#include "ssdsim/study/gate.hpp"

#include <fmt/core.h>

#include <cmath>

#include "core/text.hpp"
#include "ssdsim/core/error.hpp"

namespace ssdsim {
namespace {

void collect_old_figures(const Json& json, const std::string& path,
                         std::vector<std::pair<std::string, Json>>& into) {
    if (!json.is(Json::Type::object)) into.emplace_back(path, json);
    for (const auto& [key, value] : json.members())
        collect_old_figures(value, fmt::format("{}.{}", path, key), into);
}

std::optional<double> parse_joules(std::string_view text) {
    text = trimmed(text);
    for (const auto& [unit, divisor] :
         {std::pair{"J", 1.0}, {"mJ", 1e3}, {"uJ", 1e6}, {"nJ", 1e9}, {"kJ", 1e-3}}) {
        if (!text.ends_with(unit)) continue;
        if (const auto number = parse_number(text.substr(0, text.rfind(unit)))) return *number / divisor;
    }
    return std::nullopt;
}

/// The unit of a figure, which its name gives.
struct FigureUnit {
    std::string_view examples;
    std::optional<double> (*parse)(std::string_view);

    static FigureUnit of(std::string_view path) {
        using Number = std::optional<double>;
        const std::string_view name = path.substr(path.rfind('.') + 1);
        if (name.ends_with("_us"))
            return {"a time, such as 200us or 1.5ms", [](std::string_view text) {
                        const std::optional<Time> time = parse_time(text);
                        return time ? Number(microseconds(*time)) : Number();
                    }};
        if (name.ends_with("bytes_per_second")) return {"a rate, such as 500MB/s", parse_rate};
        if (name.find("bytes") != std::string_view::npos)
            return {"a size, such as 4GiB", [](std::string_view text) {
                        const std::optional<Bytes> size = parse_size(text);
                        return size ? Number(static_cast<double>(*size)) : Number();
                    }};
        if (name.ends_with("_j")) return {"an energy, such as 5mJ", parse_joules};
        return {"for a share, a percentage", [](std::string_view text) {
                    const Number percent = parse_percent(text);
                    return percent ? Number(*percent / 100) : Number();
                }};
    }
};

}  // namespace

Expectation::Expectation(std::string_view text) : text_(excerpt(text)) {
    const auto refuse = [&] {
        return InputError(
            fmt::format("--expect '{}': expected a figure, a comparison and a number, such as "
                        "'summary.waf<=3.4' or 'ftl.waf=3.35+-1%', in quotes",
                        text_));
    };
    const std::size_t start = text.find_first_of("<>=!");
    const std::size_t end = text.find_first_not_of("<>=!", start);
    if (end == std::string_view::npos) throw refuse();
    path_ = trimmed(text.substr(0, start));
    comparison_ = text.substr(start, end - start);
    if (comparison_ == "==") comparison_ = "=";

    const std::string_view rest = text.substr(end);
    const std::size_t plus_minus = rest.find("+-");
    const bool known = comparison_ == "=" || comparison_ == "!=" || comparison_ == "<" ||
                       comparison_ == "<=" || comparison_ == ">" || comparison_ == ">=";
    if (path_.empty() || !known) throw refuse();
    const auto amount = [&](std::string_view given) {
        if (const std::optional<double> number = parse_number(given)) return *number;
        const FigureUnit unit = FigureUnit::of(path_);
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

std::optional<std::string> Expectation::failure(const Results& results) const {
    std::optional<double> found;
    try {
        found = results.get(path_);
    } catch (const InputError& error) {
        throw InputError(fmt::format("--expect '{}': {}", text_, error.what()));
    }
    if (!found) return fmt::format("expected {}, but it is null", text_);
    const bool equal = std::abs(*found - value_) <= margin_;
    const bool holds = comparison_ == "!=" ? !equal
                       : equal             ? comparison_.ends_with('=')
                                           : comparison_.starts_with(*found < value_ ? '<' : '>');
    if (holds) return std::nullopt;
    return fmt::format("expected {}, but it is {}", text_, results.find(path_)->value.dump());
}

Baseline::Baseline(const std::string& path, double tolerance) : tolerance_(tolerance) {
    const Json old = Json::load(path);
    if (old.member("summary") == nullptr || old.member("host") == nullptr || old.member("version") == nullptr)
        throw InputError(
            fmt::format("{}: not a result; a baseline is what --json wrote in an earlier run", path));
    if (*old.member("version") != Json(Results::format_version))
        throw InputError(fmt::format("{}: version: this release reads version {}; use a newer ssdsim", path,
                                     Results::format_version));
    if (const Json* partial = old.find("run.partial"); partial != nullptr && partial->flag())
        throw InputError(fmt::format("{}: that run did not finish; make the baseline again", path));
    if (const Json* timing = old.find("run.timing")) timed_ = timing->flag();
    for (const auto& [key, value] : old.members())
        if (key != "version" && key != "config" && key != "run") collect_old_figures(value, key, figures_);
}

std::vector<std::string> Baseline::failures(const Results& results) const {
    std::vector<std::string> lines;
    for (const auto& [path, old] : figures_) {
        const Figure* figure = results.find(path);
        if (figure == nullptr) {
            if (!path.starts_with("summary.check.") &&
                (!path.starts_with("host.") || path.find(".explain.") == std::string::npos))
                lines.push_back(fmt::format("{} was {}, and is gone", path, old.dump()));
            continue;
        }
        const Json& now = figure->value;
        if (figure->needs_timing && !(timed_ && results.timed)) continue;
        if (!old.is_number() || !now.is_number()) {
            if (old != now)
                lines.push_back(fmt::format("{} was {}, and is {}", path, old.dump(), now.dump()));
        } else if (const double change = now.number() - old.number();
                   std::abs(change) > tolerance_ * std::abs(old.number())) {
            lines.push_back(fmt::format(
                "{} was {}, and is {}{}", path, old.dump(), now.dump(),
                old.number() == 0 ? "" : fmt::format(" ({:+.3g}%)", 100 * change / old.number())));
        }
    }
    return lines;
}

}  // namespace ssdsim
