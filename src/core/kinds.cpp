#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/text.hpp"
#include "ssdsim/core/parameters.hpp"

namespace ssdsim::kind {
namespace {

template <class T>
std::optional<T> within(std::optional<T> value, T least, T most) {
    return value && *value >= least && *value <= most ? value : std::nullopt;
}

template <class T>
Json as_json(const T& value) {
    return value;
}

Json schema_of(const char* type) { return Json::object({{"type", type}}); }

Json bounded_schema(const char* type, const Json& least, const Json& most) {
    return Json::object({{"type", type}, {"minimum", least}, {"maximum", most}});
}

/// Text that holds a number and then one of `units`, a regular expression.
Json unit_schema(std::string_view units) {
    return Json::object(
        {{"type", "string"}, {"pattern", fmt::format("^ *[0-9.][0-9.eE+-]* *({}) *$", units)}});
}

std::optional<double> number_in(const Json& json) {
    return json.is_number() ? json.number() : parse_number(json.text());
}

/// People write large counts as 1e6.
std::optional<std::uint64_t> count_in(const Json& json) {
    if (json.is(Json::Type::count)) return json.count();
    const std::optional<double> number = within(number_in(json), 0.0, 0x1p53);
    if (!number || *number != std::floor(*number)) return std::nullopt;
    return static_cast<std::uint64_t>(*number);
}

Kind<Amount> or_percent(const Kind<std::uint64_t>& absolute, double most_percent = 1000) {
    return {absolute.expects + R"(, or a percentage such as "5%")",
            detail::either(absolute.schema, unit_schema("%")),
            [parse = absolute.parse, most_percent](const Json& json) -> std::optional<Amount> {
                if (const auto percent = within(parse_percent(json.text()), 0.0, most_percent))
                    return Amount{0, percent};
                if (const auto value = parse(json)) return Amount{*value};
                return std::nullopt;
            },
            [print = absolute.print](const Amount& amount) {
                return amount.percent ? Json(fmt::format("{}%", *amount.percent)) : print(amount.absolute);
            }};
}

}  // namespace

Json detail::either(const Json& a, const Json& b) { return Json::object({{"anyOf", Json::list({a, b})}}); }

Json detail::list_of(const Json& item) { return Json::object({{"type", "array"}, {"items", item}}); }

Kind<bool> flag() {
    return {"true or false", schema_of("boolean"),
            [](const Json& json) {
                return json.is(Json::Type::flag) ? std::optional(json.flag()) : std::nullopt;
            },
            as_json<bool>};
}

Kind<std::string> text() {
    return {"text in quotes", schema_of("string"),
            [](const Json& json) {
                return json.is(Json::Type::text) ? std::optional(json.text()) : std::nullopt;
            },
            as_json<std::string>};
}

Kind<std::uint64_t> count(std::uint64_t least, std::uint64_t most) {
    return {most == no_limit ? fmt::format("a whole number from {}", least)
                             : fmt::format("a whole number from {} to {}", least, most),
            bounded_schema("integer", least, most),
            [=](const Json& json) { return within(count_in(json), least, most); }, as_json<std::uint64_t>};
}

Kind<double> number(double least, double most) {
    return {fmt::format("a number from {} to {}", least, most), bounded_schema("number", least, most),
            [=](const Json& json) { return within(number_in(json), least, most); }, as_json<double>};
}

Kind<double> share() {
    return {"a share from 0 to 1, or a percentage",
            detail::either(bounded_schema("number", 0, 1), unit_schema("%")),
            [](const Json& json) {
                const std::optional<double> percent = parse_percent(json.text());
                return within(percent ? *percent / 100 : number_in(json), 0.0, 1.0);
            },
            as_json<double>};
}

Kind<Bytes> size(Bytes least, Bytes most) {
    return {fmt::format("a size from {} to {}, in bytes or with a unit such as KiB or GB", format_size(least),
                        format_size(most)),
            detail::either(bounded_schema("integer", least, most), unit_schema("([kKmMgGtTpP]i?)?[bB]|")),
            [=](const Json& json) {
                return within(json.is_number() ? count_in(json) : parse_size(json.text()), least, most);
            },
            format_size};
}

Kind<Bytes> page_size() {
    Kind<Bytes> page = size(512, MiB);
    page.expects = R"(a power of two from 512B to 1MiB, such as "4KiB" (4kB is 4000 bytes))";
    page.parse = [parse = page.parse](const Json& json) {
        const std::optional<Bytes> bytes = parse(json);
        return bytes && std::has_single_bit(*bytes) ? bytes : std::nullopt;
    };
    return page;
}

Kind<Time> time(Time least, Time most) {
    return {fmt::format("a time from {} to {}, with a unit: ns, us, ms, s, min, h or d", format_time(least),
                        format_time(most)),
            unit_schema("ns|us|µs|ms|s|min|h|d"),
            [=](const Json& json) { return within(parse_time(json.text()), least, most); }, format_time,
            true};
}

Kind<double> rate() {
    return {R"(a rate from 1kB/s, such as "1.6GB/s")", unit_schema("([kKmMgGtT]i?)?B/s"),
            [](const Json& json) { return within(parse_rate(json.text()), 1e3, 1e15); }, format_rate, true};
}

Kind<Amount> count_or_percent() { return or_percent(count(0, std::numeric_limits<std::uint32_t>::max())); }

Kind<Amount> size_or_percent(double most_percent) { return or_percent(size(), most_percent); }

Kind<std::size_t> word_index(const std::vector<std::string>& words) {
    return {"one of " + join(words, ", "), Json::object({{"enum", Json::list({words.begin(), words.end()})}}),
            [=](const Json& json) -> std::optional<std::size_t> {
                // In any case of letters, unless only that tells two words apart.
                auto found = std::ranges::find(words, trimmed(json.text()));
                if (found == words.end())
                    found = std::ranges::find(words, lower_case(trimmed(json.text())), lower_case);
                if (found == words.end()) return std::nullopt;
                return static_cast<std::size_t>(found - words.begin());
            },
            [=](std::size_t index) { return words.at(index); }};
}

Kind<std::string> word(const std::vector<std::string>& words) {
    const Kind<std::size_t> index = word_index(words);
    return {index.expects, index.schema,
            [=](const Json& json) -> std::optional<std::string> {
                if (const auto found = index.parse(json)) return words[*found];
                return std::nullopt;
            },
            as_json<std::string>};
}

}  // namespace ssdsim::kind
