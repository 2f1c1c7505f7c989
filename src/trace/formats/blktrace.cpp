#include <fmt/core.h>

#include "trace/formats/block_events.hpp"
#include "trace/input/blktrace_record.hpp"

namespace ssdsim {
namespace {

class BlktraceParser final : public BinaryParser {
public:
    explicit BlktraceParser(const TraceOptions& options) : picker_(options), sorted_(options.sort) {}

    /// Text, too, may start with "eat".
    [[nodiscard]] bool matches(std::string_view head) const override {
        const std::optional<BlktraceRecord> record = BlktraceRecord::at(head);
        return record && head.find('\0') != std::string_view::npos;
    }

    std::size_t record_size(std::string_view bytes) override {
        if (bytes.size() < BlktraceRecord::mark_size) return BlktraceRecord::mark_size;
        const std::optional<BlktraceRecord> record = BlktraceRecord::at(bytes);
        if (!record) throw BadLine("it does not start with blktrace's mark");
        if (!record->has_known_version())
            throw BadLine("version", "7 or 8 (print others with blkparse)",
                          std::to_string(record->version()));
        return record->size();
    }

    void parse(std::string_view bytes, RecordSink& sink) override {
        if (const std::optional<BlktraceRecord> record = BlktraceRecord::at(bytes)) take(*record, sink);
    }

    void finish(RecordSink& sink) override {
        picker_.finish(sink);
        if (cpu_ && !several_cpus_)
            sink.note(fmt::format(
                "all its events are from CPU {}. If blktrace wrote files for other CPUs, keep them "
                "together under its names (sda.blktrace.0, sda.blktrace.1), and give one",
                *cpu_));
    }

private:
    // The categories. Those from bit 16 are of version 8.
    static constexpr std::uint64_t read = 1 << 0, write = 1 << 1, flush = 1 << 2, pass_through = 1 << 9,
                                   notify = 1 << 10, discard = 1 << 13, force_unit_access = 1 << 15,
                                   zone_append = 1 << 16, zone_reset = 1 << 17, zone_reset_all = 1 << 18,
                                   zone_finish = 1 << 19, zone_open = 1 << 20, zone_close = 1 << 21,
                                   write_zeroes = 1 << 22;

    void take(const BlktraceRecord& record, RecordSink& sink) {
        const auto is = [&](std::uint64_t categories) { return (record.action() >> 16 & categories) != 0; };
        const std::uint64_t action = record.action() & 0xff;
        if (is(notify)) return;
        const bool other_cpu = record.cpu() != cpu_.value_or(record.cpu());
        several_cpus_ = several_cpus_ || other_cpu;
        if (other_cpu && record.time_ns() < last_ns_ && !sorted_)
            sink.warn(
                "its CPUs' records are not in the order of time, as from `cat` or `blktrace -o -`. Give "
                "--sort, or one of blktrace's files for each CPU");
        last_ns_ = record.time_ns();
        cpu_ = record.cpu();
        constexpr std::string_view letters = "?QMFGSRDCPUUIXBA";
        if (action >= letters.size()) return;
        if (const auto devices = letters[action] == 'A' ? record.remapped() : std::nullopt)
            return picker_.add_remap(name_of(devices->first), name_of(devices->second), sink);

        BlockEvent event{.action = letters[action],
                         .time_ns = record.time_ns(),
                         .volume = volume_of(record.device(), sink),
                         .flush_first = is(flush)};
        // The kernel marks as a read whatever is not a write, so the length must tell.
        const std::uint64_t any_write = write | zone_append | write_zeroes;
        if (is(zone_reset | zone_reset_all | zone_finish | zone_open | zone_close)) {
            event.op = is(zone_open)     ? Op::zone_open
                       : is(zone_close)  ? Op::zone_close
                       : is(zone_finish) ? Op::zone_finish
                                         : Op::zone_reset;
            event.all_zones = is(zone_reset_all);
            if (!event.all_zones) event.offset = in_bytes(record.sector(), sector_size);
        } else if (!is(pass_through) && record.length() > 0 && is(read | any_write | discard)) {
            event.op = is(discard)       ? Op::trim
                       : is(zone_append) ? Op::append
                       : is(any_write)   ? Op::write
                                         : Op::read;
            event.offset = in_bytes(record.sector(), sector_size);
            event.length = record.length();
            event.forced = event.op == Op::write && is(force_unit_access);
            event.zeroes = is(write_zeroes);
        }
        picker_.add(event, sink);
    }

    static std::string name_of(std::uint32_t device) {
        return fmt::format("{}:{}", device >> 20, device & 0xfffff);
    }

    std::uint32_t volume_of(std::uint32_t device, RecordSink& sink) {
        if (device != device_) volume_ = picker_.device(name_of(device), sink);
        device_ = device;
        return volume_;
    }

    BlockEventPicker picker_;
    bool sorted_;
    std::uint64_t last_ns_ = 0;
    std::optional<std::uint32_t> device_;
    std::uint32_t volume_ = 0;
    std::optional<std::uint32_t> cpu_;
    bool several_cpus_ = false;
};

const Registration<TraceFormat> blktrace_format{
    {"blktrace",
     "blktrace's binary records.",
     [](const TraceOptions& options) { return std::make_unique<BlktraceParser>(options); },
     Line::blanks,
     {"event"}}};

}  // namespace
}  // namespace ssdsim
