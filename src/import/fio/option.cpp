// What the value of an option means.
#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <functional>

#include "core/text.hpp"
#include "import/fio/job_file.hpp"
#include "ssdsim/core/error.hpp"

namespace ssdsim::fio {
namespace {

/// A number with a suffix, or arithmetic on such.
class Expression {
public:
    /// What a suffix multiplies by; nothing if it is none of this option's.
    using Units = std::function<std::optional<double>(const std::string&)>;

    Expression(const Option& option, Units units, std::string_view expects)
        : option_(option),
          units_(std::move(units)),
          expects_(expects),
          text_(lower_case(option.text())),
          rest_(text_) {}

    double value() {
        const double value = sum();
        if (!trimmed(rest_).empty() || !std::isfinite(value) || value < 0) refuse();
        return value;
    }

private:
    [[noreturn]] void refuse() const {
        option_.refuse(fmt::format("expected {}, but found `{}`", expects_, excerpt(option_.text())));
    }

    bool takes(char c) {
        rest_ = trimmed(rest_);
        if (!rest_.starts_with(c)) return false;
        rest_.remove_prefix(1);
        return true;
    }

    // Outside brackets, a dash stands between the ends of a range.
    double sum() {
        for (double value = product();;) {
            if (takes('+')) {
                value += product();
            } else if (depth_ > 0 && takes('-')) {
                value -= product();
            } else {
                return value;
            }
        }
    }

    double product() {
        for (double value = power();;) {
            if (takes('*')) {
                value *= power();
            } else if (takes('/')) {
                value /= power();
            } else if (depth_ > 0 && takes('%')) {
                value = std::fmod(value, power());
            } else {
                return value;
            }
        }
    }

    double power() {
        const double base = operand();
        return takes('^') ? std::pow(base, operand()) : base;
    }

    double operand() {
        constexpr int most_depth = 32;
        if (!takes('(')) return number();
        if (++depth_ > most_depth) refuse();
        const double value = sum();
        --depth_;
        if (!takes(')')) refuse();
        return value;
    }

    double number() {
        const int base = rest_.starts_with("0x") ? 16 : 10;
        if (base == 16) rest_.remove_prefix(2);
        std::uint64_t whole = 0;
        const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), whole, base);
        if (error != std::errc()) refuse();
        rest_.remove_prefix(static_cast<std::size_t>(end - rest_.data()));
        if (rest_.starts_with('.'))
            option_.refuse("fio reads only whole numbers here, and would drop the rest. Use a smaller unit");
        rest_ = trimmed(rest_);
        const std::string suffix(rest_.substr(0, rest_.find_first_not_of("abcdefghijklmnopqrstuvwxyz")));
        rest_.remove_prefix(suffix.size());
        const std::optional<double> unit = units_(suffix);
        if (!unit) refuse();
        return static_cast<double>(whole) * *unit;
    }

    const Option& option_;
    Units units_;
    std::string_view expects_;
    std::string text_;
    std::string_view rest_;
    int depth_ = 0;
};

}  // namespace

void Option::refuse(std::string_view why) const {
    throw InputError(fmt::format("{}: {}: {}", place, excerpt(name), why));
}

const std::string& Option::text() const {
    if (!unset.empty())
        refuse(fmt::format("{} is not set. Set it in the environment, as for fio", excerpt(unset)));
    if (!value || value->empty()) refuse("it needs a value");
    return *value;
}

Option Option::part(std::string_view text) const {
    return {name, std::string(trimmed(text)), place, "", kilo};
}

std::vector<Option> Option::parts(std::string_view separators) const {
    std::vector<Option> parts;
    std::string_view rest = text();
    for (std::size_t at = 0, depth = 0; at < rest.size();) {
        depth += rest[at] == '(' ? 1 : 0;
        depth -= rest[at] == ')' && depth > 0 ? 1 : 0;
        if (depth > 0 || separators.find(rest[at]) == std::string_view::npos) {
            ++at;
            continue;
        }
        parts.push_back(part(rest.substr(0, at)));
        rest.remove_prefix(std::exchange(at, 0) + 1);
    }
    parts.push_back(part(rest));
    return parts;
}

bool Option::flag() const { return !value || whole(0, 1) == 1; }

std::uint64_t Option::whole(std::uint64_t least, std::uint64_t most) const {
    // With the usual `kb_base`, fio's k and kb are 1024 and its kib is 1000. With the other it is as in the
    // standards.
    const auto units = [this](const std::string& suffix) -> std::optional<double> {
        if (suffix.empty() || suffix == "b") return 1;
        const std::size_t power = std::string_view("kmgtp").find(suffix[0]);
        const std::string rest = suffix.substr(1);
        if (power == std::string_view::npos || !(rest.empty() || rest == "b" || rest == "i" || rest == "ib"))
            return std::nullopt;
        double unit = 1;
        for (std::size_t i = 0; i <= power; ++i) unit *= (kilo == 1024) == (rest == "ib") ? 1000 : 1024;
        return unit;
    };
    const double number = std::floor(Expression(*this, units, "a whole number, such as 32 or 4k").value());
    if (number < static_cast<double>(least) || number > static_cast<double>(most))
        refuse(fmt::format("expected from {} to {}, but found `{}`", least, most, excerpt(text())));
    return static_cast<std::uint64_t>(number);
}

Amount Option::amount() const {
    if (!text().ends_with('%')) return {whole()};
    return {0, static_cast<double>(part(text().substr(0, text().size() - 1)).whole(0, 100))};
}

double Option::decimal(double least, double most) const {
    const std::optional<double> number = parse_number(text());
    if (!number || *number < least || *number > most)
        refuse(fmt::format("expected a number from {} to {}, but found `{}`", least, most, excerpt(text())));
    return *number;
}

Time Option::time(Time unit) const {
    if (text().starts_with('(')) unit = 1us;  // as fio's manual has it for arithmetic
    const auto units = [&](const std::string& suffix) -> std::optional<double> {
        const std::array<std::pair<std::string_view, Time>, 11> known{{{"", unit},
                                                                       {"us", 1us},
                                                                       {"usec", 1us},
                                                                       {"ms", 1ms},
                                                                       {"msec", 1ms},
                                                                       {"s", 1s},
                                                                       {"sec", 1s},
                                                                       {"m", 1min},
                                                                       {"min", 1min},
                                                                       {"h", 1h},
                                                                       {"d", 24h}}};
        for (const auto& [word, time] : known)
            if (word == suffix) return static_cast<double>(time / 1us);
        return std::nullopt;
    };
    const double time_us = Expression(*this, units, "a time, such as 30, 500ms or 2m").value();
    if (time_us > microseconds(24h * 365)) refuse("it may be a year at most");
    return std::llround(time_us) * 1us;
}

}  // namespace ssdsim::fio
