#include <algorithm>
#include <map>
#include <utility>

#include "core/text.hpp"
#include "trace/digits.hpp"
#include "trace/fields.hpp"
#include "trace/formats/block_events.hpp"

namespace ssdsim {
namespace {

/// `TIME(s) COMM PID DISK T SECTOR BYTES [P] [QUE(ms)] LAT(ms)`, from BCC or its libbpf-tools.
///
/// A row is printed when its request completes, so the request was sent at its time less its latency.
class BiosnoopParser final : public TextParser {
public:
    [[nodiscard]] bool matches(const Line& line) const override {
        return is_header(line) || (type_at(line) != 0 && seconds(line[0]));
    }

    /// The header settles it. Without one, other tables have its shape, but not its blanks.
    [[nodiscard]] std::size_t evidence(std::span<const Line> sample) const override {
        if (std::ranges::any_of(sample, is_header)) return sample.size() + 1;
        return !sample.empty() && sample[0].separator() == Line::blanks ? TextParser::evidence(sample) : 0;
    }

    void parse(const Line& line, RecordSink& sink) override {
        const std::size_t at = type_at(line);
        if (at == 0) {
            new_run_ = new_run_ || is_header(line);
            return take_other(line, sink);
        }
        // BCC knows neither the disk nor the sector of a request that it did not see begin.
        const std::string_view disk = line[at - 1];
        if (is_digit(disk[0]) || (line[1] == "?" && line[at + 1] == "0" && (disk == "?" || disk[0] == '<')))
            return sink.count("requests whose disk and sector biosnoop did not see, left out");

        const Tail tail = tail_of(line, at);
        const std::optional<std::uint64_t> bytes = parse_whole(tail.bytes),
                                           latency = parse_scaled(tail.latency, 6);
        if (!bytes || *bytes % sector_size != 0)
            throw BadLine("length", "bytes of whole sectors", tail.bytes);
        if (!latency || *latency > day) throw BadLine("latency", "milliseconds", tail.latency);
        BlockEvent event{.volume = picker_.device(disk, sink)};
        event.read_rwbs(line[at]);
        event.read_extent(line[at + 1], std::to_string(*bytes / sector_size));
        check_limits(event.offset, event.length);
        // Linux gives up on a request long before this.
        const bool stray = *latency > 600 * second;
        if (stray) sink.count("latencies of over ten minutes, taken for strays and for zero");
        event.time_ns = completion(line[0], sink) - (stray ? 0 : *latency);
        // Only BCC's has two decimals.
        if (event.op == Op::read && tail.latency.size() - tail.latency.find_first_of(".,") == 3)
            sink.note("BCC's biosnoop prints R for all that is not a write, so any discards count as reads");
        waiting_.emplace(event.time_ns, event);
        release(most_overtaken, sink);
    }

    void finish(RecordSink& sink) override { release(0, sink); }

private:
    static constexpr std::uint64_t second = 1'000'000'000, day = 86'400 * second;
    static constexpr std::size_t most_overtaken = 65'536;

    struct Tail {
        std::string_view bytes;
        std::string_view latency;
    };

    static bool has_column(const Line& line, std::string_view name) {
        for (std::size_t at = 0; at < line.size(); ++at)
            if (lower_case(line[at]) == name) return true;
        return false;
    }

    static bool is_header(const Line& line) {
        if (line.filled() < 4 || lower_case(line[line.filled() - 1]) != "lat(ms)") return false;
        return has_column(line, "comm") && (has_column(line, "sector") || lower_case(line[0]) == "time(ms)");
    }

    /// The place of T, or 0. It is sought from the right, since a program's name may hold blanks or nothing.
    static std::size_t type_at(const Line& line) {
        const auto is_number = [](std::string_view field) { return field == "-1" || parse_whole(field); };
        const std::size_t fields = line.filled();
        if (fields < 6 || line[fields - 1].find_first_of(".,") == std::string_view::npos) return 0;
        for (std::size_t at = fields - 3; at >= 3 && at + 6 >= fields; --at)
            if (!line[at].empty() &&
                line[at].find_first_not_of("RWDNFSMAErwdnfsmae") == std::string_view::npos &&
                is_number(line[at + 1]) && !line[at + 2].empty() && is_digit(line[at + 2][0]) &&
                !line[at - 1].empty() && (is_number(line[at - 1]) || is_number(line[at - 2])))
                return at;
        return 0;
    }

    /// BCC leaves no blank after a length of seven digits, so the pattern or a long latency may touch it.
    static Tail tail_of(const Line& line, std::size_t type_at) {
        constexpr std::size_t width = 7;
        Tail tail{line[type_at + 2], line[line.filled() - 1]};
        if (tail.bytes.size() >= 2 * width && tail.bytes[tail.bytes.size() - 3] == '.') {
            if (type_at + 3 == line.filled()) tail.latency.remove_prefix(tail.latency.size() - width);
            tail.bytes.remove_suffix(width);
        } else if (tail.bytes.size() > width && !is_digit(tail.bytes.back())) {
            tail.bytes.remove_suffix(1);
        }
        return tail;
    }

    /// `1.500000`, or with -t `23:59:01.500`; in nanoseconds.
    static std::optional<std::uint64_t> seconds(std::string_view field) {
        if (field.starts_with("^C")) field.remove_prefix(2);
        const std::optional<std::uint64_t> time = parse_clock_time(field);
        return time > std::uint64_t{1} << 62 ? std::nullopt : time;
    }

    std::uint64_t completion(std::string_view field, RecordSink& sink) {
        // In libbpf-tools' first rows, one that ended before the very first has wrapped around 2^64 ns.
        if (field.starts_with("1844674407") && field.find('.') == 11) return last_;
        const std::optional<std::uint64_t> time = seconds(field.substr(field.starts_with('-') ? 1 : 0));
        if (!time) throw BadLine("time", "seconds", field);
        if (field.starts_with('-')) return origin_ - std::min(*time, second);
        const bool of_day = field.find(':') != std::string_view::npos;
        if (of_day && origin_ + *time + day / 2 < last_) origin_ += day;
        // The requests of a run that was joined on are not sorted among those of the one before.
        const bool restarts = std::exchange(new_run_, false) && !of_day && origin_ + *time < last_;
        if (restarts || origin_ + *time + second < last_) release(0, sink);
        if (restarts && last_ < std::uint64_t{1} << 62) {
            sink.count("further runs, each put after the one before");
            origin_ = last_;
        }
        return last_ = origin_ + *time;
    }

    static void take_other(const Line& line, RecordSink& sink) {
        if (is_header(line) && !has_column(line, "sector"))
            throw InputError(
                "it is from bpftrace's biosnoop, which prints no sectors or sizes. Record with BCC's "
                "biosnoop, or with perf record -e block:block_rq_issue");
        if (is_header(line) || line[0] == "^C") return;
        if (lower_case(line[0]) == "lost" || lower_case(line[1]) == "lost")
            return sink.count("places where biosnoop lost events, so that requests are missing");
        throw BadLine("expected TIME COMM PID DISK T SECTOR BYTES LAT(ms)");
    }

    void release(std::size_t kept, RecordSink& sink) {
        while (waiting_.size() > kept) picker_.add(waiting_.extract(waiting_.begin()).mapped(), sink);
    }

    BlockEventPicker picker_{{.event = "D"}};
    std::multimap<std::uint64_t, BlockEvent> waiting_;  // by the time that they were sent
    std::uint64_t origin_ = 2 * day;                    // so that nothing is sent before zero
    std::uint64_t last_ = origin_;
    bool new_run_ = false;  // a header has come
};

const Registration<TraceFormat> biosnoop_format{
    {"biosnoop", "What biosnoop prints, from BCC or its libbpf-tools.",
     [](const TraceOptions&) { return std::make_unique<BiosnoopParser>(); }}};

}  // namespace
}  // namespace ssdsim
