#include <algorithm>
#include <array>

#include "core/text.hpp"
#include "trace/digits.hpp"
#include "trace/formats/block_events.hpp"

namespace ssdsim {
namespace {

/// `8,16 5 6 0.000031865 18615 D R 1444645666 + 256 [java]`
class BlkparseParser final : public TextParser {
public:
    explicit BlkparseParser(const TraceOptions& options) : picker_(options) {}

    [[nodiscard]] bool matches(const Line& line) const override {
        return line.size() > flags_at && is_device_number(line[0]) && parse_whole(line[1]) &&
               parse_scaled(line[time_at], 9) && !line[action_at].empty() && line[action_at].size() <= 2 &&
               !is_digit(line[action_at][0]);
    }

    void parse(const Line& line, RecordSink& sink) override {
        if (!is_device_number(line[0])) return take_remark(line, sink);
        if (line.size() <= flags_at) throw BadLine("it has too few fields");
        const std::optional<std::uint64_t> time = parse_scaled(line[time_at], 9);
        if (!time) throw BadLine("time", "seconds", line[time_at]);
        picker_.add_printed(line[0], *time, line, action_at, sink);
    }

    void finish(RecordSink& sink) override { picker_.finish(sink); }

private:
    static constexpr std::size_t time_at = 3, action_at = 5, flags_at = 6;

    /// The totals that blkparse prints after the events, and its remarks about files and events.
    static void take_remark(const Line& line, RecordSink& sink) {
        constexpr std::array starts{
            "cpu",          "total",         "read",          "write",         "io",         "pc",
            "throughput",   "events",        "skips",         "input",         "allocation", "dispatch",
            "completion",   "discarded",     "no input",      "merge not",     "issue not",  "complete not",
            "sector alias", "bad fs action", "bad pc action", "unknown action"};
        const std::string text = lower_case(trimmed(line.text()));
        if (lower_case(line[0]) == "skips:" && line[1] != "0")
            sink.note("blkparse's summary counts skips, so events are missing from the trace");
        if (lower_case(line[1]) == "skipping" || is_heading(line)) return;
        if (std::ranges::none_of(starts, [&](const char* start) { return text.starts_with(start); }))
            throw BadLine("device", "MAJOR,MINOR", line[0]);
    }

    /// `CPU0 (sda):`, or from -s, a program and its process: `dd (412)`, `dd (412, ...)`.
    static bool is_heading(const Line& line) {
        const std::string_view last = line[line.filled() - 1];
        std::uint64_t pid = 0;
        return last.ends_with("):") || last == "...)" ||
               (last.starts_with('(') && last.ends_with(')') &&
                parse_digits(last.substr(1, last.size() - 2), pid));
    }

    BlockEventPicker picker_;
};

const Registration<TraceFormat> blkparse_format{
    {"blkparse",
     "The text that blkparse prints.",
     [](const TraceOptions& options) { return std::make_unique<BlkparseParser>(options); },
     Line::blanks,
     {"event"}}};

}  // namespace
}  // namespace ssdsim
