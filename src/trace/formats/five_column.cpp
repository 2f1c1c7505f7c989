// DiskSim, MQSim and SSDsim share one layout, and differ in the time unit, which the file does not give.

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "core/text.hpp"
#include "trace/table/parser.hpp"

namespace ssdsim {
namespace {

enum class Simulator { disksim, mqsim, ssdsim };

/// `5265.313 0 6357144 8 0`
TableLayout five_column_layout(Simulator simulator) {
    using enum TableLayout::Role;
    TableLayout layout{.columns = {{"time", time},
                                   {"device", volume_number},
                                   {"sector", offset},
                                   {"count", length},
                                   {"flag", op}},
                       .op_words = {{"0", Op::write}, {"1", Op::read}},
                       .time_unit = "ns",
                       .offset_unit = sector_size,
                       .length_unit = sector_size,
                       .scheduled = true};
    if (simulator != Simulator::disksim) return layout;
    layout.time_unit = "ms";
    layout.columns.push_back({"batch", unused, true});
    return layout;
}

class FiveColumnParser final : public TableParser {
public:
    FiveColumnParser(Simulator simulator, const TraceOptions& options)
        : TableParser(five_column_layout(simulator), options), simulator_(simulator) {}

    [[nodiscard]] std::size_t evidence(std::span<const Line> sample) const override {
        const std::size_t lines = TableParser::evidence(sample);
        if (format_named() || lines == 0) return lines;
        // Five numbers may mean anything. Only the simulators' blanks speak for them against a strange
        // header.
        if (const Line* header = foreign_header(sample))
            if (header->separator() != Line::blanks && header->separator() != '\t') return 0;
        const bool fractions = std::ranges::any_of(
            sample, [&](const Line& line) { return has_fraction(line) && matches(line); });
        return simulator_ == (fractions ? Simulator::disksim : Simulator::mqsim) ? lines : 0;
    }

    void preview(std::span<const Line> sample, RecordSink& sink) override {
        TableParser::preview(sample, sink);
        if (format_named()) return;
        const auto ends_in_zero = [&](const Line& line) {
            return !matches(line) || time_in(line).ends_with(".0");
        };
        if (simulator_ == Simulator::disksim && !time_unit_given() &&
            std::ranges::all_of(sample, ends_in_zero))
            sink.warn(
                "its first times all end in .0, so they may be whole nanoseconds and not milliseconds. Give "
                "--time-unit");
        // DiskSim's flags have a few bits that traces use. Sizes or numbers of other things have more.
        const auto has_odd_flags = [&](const Line& line) {
            return (flags_of(op_in(line)).value_or(0) & ~0x30fU) != 0;
        };
        if (const auto odd = std::ranges::find_if(sample, has_odd_flags);
            odd != sample.end() && matches(*odd))
            sink.warn(
                fmt::format("its fifth column was taken for DiskSim's flags, of which `{}` is an unlikely "
                            "value. If that is right, give --format disksim; if not, --columns",
                            excerpt(op_in(*odd))));
    }

    void parse(const Line& line, RecordSink& sink) override {
        if (simulator_ != Simulator::disksim && !time_unit_given() && has_fraction(line) && matches(line))
            throw InputError(
                fmt::format("its times were taken as whole nanoseconds, but then comes `{}`. Give "
                            "--time-unit",
                            excerpt(time_in(line))));
        TableParser::parse(line, sink);
    }

    [[nodiscard]] std::string guessed_time_unit() const override {
        if (time_unit_given()) return {};
        if (simulator_ == Simulator::disksim)
            return format_named() ? "milliseconds, as in DiskSim"
                                  : "milliseconds, since the times have a fraction";
        return "nanoseconds, since the times are whole";
    }

private:
    static std::optional<std::uint32_t> flags_of(std::string_view word) {
        if (word.starts_with("0x") || word.starts_with("0X")) word.remove_prefix(2);
        std::uint32_t flags = 0;
        const auto [stop, error] = std::from_chars(word.data(), word.data() + word.size(), flags, 16);
        return error == std::errc() && stop == word.data() + word.size() ? std::optional(flags)
                                                                         : std::nullopt;
    }

    /// DiskSim reads its flags with `%x`, and the lowest bit is "read".
    [[nodiscard]] const TableLayout::OpWord* other_op_word(std::string_view word) const override {
        const std::optional<std::uint32_t> flags = flags_of(word);
        if (simulator_ != Simulator::disksim || !flags || *flags > (format_named() ? ~0U : 0x3ffU))
            return nullptr;
        return meaning(*flags % 2 == 1 ? Op::read : Op::write);
    }

    [[nodiscard]] bool has_fraction(const Line& line) const {
        const auto has_point = [](std::string_view text) {
            return std::ranges::any_of(text, [](char c) { return c == '.' || c == ','; });
        };
        const std::string_view time = time_in(line);
        if (!has_point(time)) return false;
        // Data frames write whole numbers as 1.5e+06, or give every column a point.
        const bool as_float = time.find_first_of("eE") != std::string_view::npos || has_point(op_in(line));
        return !as_float || parse_scaled(time, 6).value_or(0) % 1'000'000 != 0;
    }

    Simulator simulator_;
};

TraceFormat five_column_format(std::string name, std::string help, Simulator simulator) {
    return {std::move(name), std::move(help),
            [simulator](const TraceOptions& options) {
                return std::make_unique<FiveColumnParser>(simulator, options);
            },
            Line::blanks, table_options()};
}

const Registration<TraceFormat> disksim_format{
    five_column_format("disksim", "DiskSim ASCII: five columns, in milliseconds.", Simulator::disksim)};
const Registration<TraceFormat> mqsim_format{
    five_column_format("mqsim", "MQSim ASCII: five columns, in nanoseconds.", Simulator::mqsim)};
const Registration<TraceFormat> ssdsim_format{
    five_column_format("ssdsim", "SSDsim ASCII, which is detected as `mqsim`.", Simulator::ssdsim)};

}  // namespace
}  // namespace ssdsim
