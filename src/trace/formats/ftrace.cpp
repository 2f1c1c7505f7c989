#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "core/text.hpp"
#include "trace/digits.hpp"
#include "trace/formats/block_events.hpp"

namespace ssdsim {
namespace {

/// The kernel's block tracepoints, as ftrace, `trace-cmd report` and `perf script` print them:
///
///     dd-701 [000] d..1.   50.010000: block_rq_issue: 259,0 WS 4096 () 2048 + 8 [dd]
///     dd   701 [000]    50.010000: block:block_rq_issue: 259,0 WS 4096 () 2048 + 8 be,0,4 [dd]
///
/// What precedes the time varies with the tool and its options, and a program's name may hold blanks.
class FtraceParser final : public TextParser {
public:
    explicit FtraceParser(const TraceOptions& options) : picker_(options) {}

    [[nodiscard]] bool matches(const Line& line) const override { return is_event(line) || is_remark(line); }

    [[nodiscard]] std::size_t evidence(std::span<const Line> sample) const override {
        return std::ranges::count_if(sample, is_event);
    }

    void parse(const Line& line, RecordSink& sink) override {
        const std::size_t time_at = find_time(line);
        if (time_at == line.size()) return take_other(line, sink);
        const std::optional<std::uint64_t> time = parse_scaled(without_colon(line[time_at]), 9);
        if (!time) throw BadLine("time", "seconds", line[time_at]);
        std::size_t at = name_at(line, time_at);
        const std::string name = lower_case(line[at]);
        if (name == "blktrace:") ++at;
        // The `blk` tracer prints as blkparse does.
        if (is_device_number(line[at])) return picker_.add_printed(line[at], *time, line, at + 1, sink);
        if (const char action = action_of(name)) {
            if (at == time_at + 2 && parse_whole(line[time_at + 1]) > 1U)
                sink.warn(
                    "perf took only a sample of the events, so most requests are missing. Record with -c 1");
            return take(action, *time, line, at + 1, sink);
        }
        if (name.ends_with("_remap:") && is_device_number(line[at + 1]))
            return picker_.add_printed_remap(line[at + 1], line, sink);
        if (name.starts_with("perf_record_lost")) return sink.count(lost);
        if (at + 1 >= line.size() && !name.ends_with(':')) throw BadLine("it ends before its event");
        sink.count("other events, left out");
    }

    /// `# entries-in-buffer/entries-written: 100/90000   #P:4`
    void comment(const Line& line, RecordSink& sink) override {
        if (line[1] != "entries-in-buffer/entries-written:") return;
        const std::vector<std::string> counts = split(line[2], '/');
        if (counts.size() == 2 && parse_whole(counts[0]) < parse_whole(counts[1]))
            sink.warn(
                fmt::format("the ring buffer overflowed, and kept {} events of {}, so at first some CPUs are "
                            "missing. Raise buffer_size_kb, or cut the start off with --from",
                            excerpt(counts[0]), excerpt(counts[1])));
    }

    void finish(RecordSink& sink) override { picker_.finish(sink); }

private:
    static constexpr std::string_view lost =
        "places where the tracer lost events, so that requests may be missing";

    static std::string_view without_colon(std::string_view field) {
        return field.substr(0, field.size() - 1);
    }

    /// The place of `50.010000:`, or the line's size.
    static std::size_t find_time(const Line& line) {
        for (std::size_t at = 0; at < line.size(); ++at) {
            const std::string_view field = line[at];
            if (field.ends_with(':') && is_digit(field[0]) && field.find('.') != std::string_view::npos &&
                field.find_first_not_of("0123456789.") == field.size() - 1)
                return at;
        }
        return line.size();
    }

    /// After the time, perf may print a period, and trace-cmd the time since the last event, as `(+12)`.
    static std::size_t name_at(const Line& line, std::size_t time_at) {
        std::size_t at = time_at + 1;
        while (at < line.size() && line[at].find_first_not_of("0123456789(+)") == std::string_view::npos)
            ++at;
        return at;
    }

    static bool is_event(const Line& line) {
        const std::size_t time_at = find_time(line);
        // With a clock that is not in seconds, it is still claimed, to be refused for that.
        if (time_at == line.size()) return line.text().find(": block_rq_") != std::string_view::npos;
        const std::string_view name = line[name_at(line, time_at)];
        return name.ends_with(':') || is_device_number(name);
    }

    /// trace-cmd's first lines.
    static bool is_remark(const Line& line) {
        const std::string first = lower_case(line[0]);
        return first.starts_with("cpus=") || (first == "version" && line[1] == "=") ||
               (first == "cpu" && lower_case(line[3]) == "empty");
    }

    static void take_other(const Line& line, RecordSink& sink) {
        const std::string text = lower_case(trimmed(line.text()));
        const auto has = [&](std::string_view words) { return text.find(words) != std::string::npos; };
        if (has("[lost ") || has("events dropped]") || has(" and lost ")) return sink.count(lost);
        // A stack has `=> submit_bio`, or from perf `ffffffff8159 submit_bio+0x4e ([kernel.kallsyms])`.
        const bool frame = line[0] == "=>" ||
                           (line.size() > 2 && text.ends_with(')') &&
                            line[0].find_first_not_of("0123456789abcdefABCDEF") == std::string_view::npos);
        if (frame || is_remark(line) || text == "warning:" || text.starts_with("check io/cpu")) return;
        throw BadLine(
            "expected a time in seconds, such as `50.010000:`, from a trace clock such as local or mono");
    }

    /// blkparse's letter for a tracepoint, or 0.
    static char action_of(std::string_view name) {
        constexpr std::array<std::pair<std::string_view, char>, 6> actions{{{"block_rq_issue:", 'D'},
                                                                            {"block_rq_complete:", 'C'},
                                                                            {"block_bio_queue:", 'Q'},
                                                                            {"block_rq_insert:", 'I'},
                                                                            {"block_rq_requeue:", 'R'},
                                                                            {"block_bio_complete:", 'C'}}};
        if (name.starts_with("block:")) name.remove_prefix(6);
        for (const auto& [known, action] : actions)
            if (name == known) return action;
        return 0;
    }

    /// `259,0 WS 4096 () 2048 + 8 [dd]`. Only some have the bytes and the command, and old kernels put 0
    /// bytes.
    void take(char action, std::uint64_t time_ns, const Line& line, std::size_t at, RecordSink& sink) {
        if (!is_device_number(line[at]))
            throw BadLine("device", "MAJOR,MINOR (print the events without -R)", line[at]);
        BlockEvent event{.action = action, .time_ns = time_ns, .volume = picker_.device(line[at], sink)};
        event.read_rwbs(line[at + 1]);
        std::size_t plus = at + 3;
        while (plus < line.size() && line[plus] != "+") ++plus;
        // Something always follows the count, unless the line was cut off.
        if (plus + 2 >= line.filled())
            throw BadLine("expected SECTOR + COUNT [PROGRAM] after the RWBS field");
        event.read_extent(line[plus - 1], line[plus + 1]);
        picker_.add(event, sink);
    }

    BlockEventPicker picker_;
};

const Registration<TraceFormat> ftrace_format{
    {"ftrace",
     "The kernel's block events, as ftrace, perf script and trace-cmd report print them.",
     [](const TraceOptions& options) { return std::make_unique<FtraceParser>(options); },
     Line::blanks,
     {"event"}}};

}  // namespace
}  // namespace ssdsim
