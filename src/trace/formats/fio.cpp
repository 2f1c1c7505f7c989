#include <fmt/core.h>

#include "core/text.hpp"
#include "ssdsim/trace/format.hpp"
#include "trace/fields.hpp"

namespace ssdsim {
namespace {

/// `fio version 2 iolog`, then `/dev/sdb write 64757760 4096`. Version 3 puts microseconds in front.
/// Each file is a volume.
class FioParser final : public TextParser {
public:
    explicit FioParser(const TraceOptions& options) : together_(options.sort) {}

    [[nodiscard]] bool matches(const Line& line) const override {
        return line.filled() >= 4 && lower_case(line[0]) == "fio" && lower_case(line[1]) == "version" &&
               lower_case(line[3]) == "iolog";
    }

    /// The header settles it.
    [[nodiscard]] std::size_t evidence(std::span<const Line> sample) const override {
        return TextParser::evidence(sample) > 0 ? sample.size() + 1 : 0;
    }

    void parse(const Line& line, RecordSink& sink) override {
        if (line[0].size() == 3 && matches(line)) return take_header(line[2], sink);
        if (version_ == 0) throw BadLine("no line such as `fio version 2 iolog` came before it");
        const std::size_t fields = line.filled(), file_at = version_ == 3 ? 1 : 0;
        if (fields < file_at + 2) throw BadLine("it has too few fields");
        const std::string last = lower_case(line[fields - 1]);
        if (last == "add" || last == "open" || last == "close") return;
        if (fields < file_at + 4) throw BadLine("expected a file, an action, an offset and a length");

        const Bytes offset = whole_field(line[fields - 2], "offset"),
                    length = whole_field(line[fields - 1], "length");
        const std::string action = lower_case(line[fields - 3]);
        if (action == "wait" && version_ == 2) return wait(offset, sink);
        if (action == "wait") return sink.count("waits, which fio ignores in version 3, left out");
        if (action == "sync_file_range")
            return sink.count("sync_file_range calls, which make nothing durable, left out");
        const Op op = operation(action);
        if (version_ == 3) now_ns_ = stamp_of_microseconds(whole_field(line[0], "time"), log_start_ns_);
        file_ = line[file_at];
        for (std::size_t i = file_at + 1; i < fields - 3; ++i) (file_ += ' ') += line[i];
        sink.add(
            {.time_ns = now_ns_, .op = op, .volume = sink.volume(file_), .offset = offset, .length = length});
        ++requests_;
    }

    [[nodiscard]] bool has_times() const override { return timed_; }
    [[nodiscard]] std::optional<Time> schedule_unit() const override { return 1us; }

private:
    /// fio appends to a log, so one file may hold several, each with its own clock. Nothing tells whether
    /// they are of one run.
    void take_header(std::string_view version, RecordSink& sink) {
        if (version != "2" && version != "3") throw BadLine("version", "2 or 3", version);
        version_ = version[0] - '0';
        timed_ = timed_ || (version_ == 3 && requests_ < deciding_requests);
        log_start_ns_ = now_ns_ = together_ && timed_ ? 0 : now_ns_;
        if (requests_ > 0 && !(together_ && timed_))
            sink.note(fmt::format(
                "it holds several logs, which were put end to end. If they are of jobs that ran together, {}",
                timed_ ? "give --sort" : "split the file, and give each log as a trace"));
    }

    void wait(std::uint64_t microseconds, RecordSink& sink) {
        timed_ = timed_ || requests_ < deciding_requests;
        if (!timed_) return sink.count("waits in a log that began without them, left out");
        sink.note(
            "its waits were taken as fio's manual has them, in microseconds since the last. fio itself takes "
            "milliseconds since the start");
        // The manual drops a shorter wait.
        if (microseconds >= 100) now_ns_ = stamp_of_microseconds(microseconds, now_ns_);
    }

    static Op operation(std::string_view action) {
        if (action == "read") return Op::read;
        if (action == "write") return Op::write;
        if (action == "trim") return Op::trim;
        if (action == "sync" || action == "datasync") return Op::flush;
        throw BadLine("action", "read, write, trim, sync, datasync, sync_file_range or wait", action);
    }

    /// A version 2 log has times if it waits before this many requests.
    static constexpr std::uint64_t deciding_requests = 512;

    bool together_;  // whether the logs of one file start at once
    int version_ = 0;
    bool timed_ = false;
    std::uint64_t requests_ = 0;
    std::uint64_t log_start_ns_ = 0;
    std::uint64_t now_ns_ = 0;
    std::string file_;
};

const Registration<TraceFormat> fio_format{
    {"fio", "fio's iolog, versions 2 and 3.",
     [](const TraceOptions& options) { return std::make_unique<FioParser>(options); }}};

}  // namespace
}  // namespace ssdsim
