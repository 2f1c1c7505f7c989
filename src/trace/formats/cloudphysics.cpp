#include <fmt/core.h>

#include "trace/formats/scsi.hpp"
#include "trace/table/parser.hpp"

namespace ssdsim {
namespace {

/// `version,time,op,size,lbn`, then `1,5633898,2a,512,42932745`
TableLayout cloudphysics_layout() {
    using enum TableLayout::Role;
    TableLayout layout{
        .columns = {{"version", unused}, {"time", time}, {"op", op}, {"size", length}, {"lbn", offset}},
        .op_words = {{"2a", Op::write}, {"28", Op::read}},  // the usual two are looked up first
        .time_unit = "us",                                  // until it is guessed: any time fits in these
        .offset_unit = sector_size,
        .needs_header = true};
    for (unsigned command = 0; command < 256; ++command) {
        const std::optional<Op> operation = scsi_operation(command);
        layout.op_words.push_back({fmt::format("{:x}", command), operation});
        if (command < 16) layout.op_words.push_back({fmt::format("{:02x}", command), operation});
        if (operation) layout.op_words.push_back({fmt::format("{:#04x}", command), operation});
    }
    return layout;
}

/// Copies in seconds and in microseconds have the same header. No count of seconds reaches 10^10.
class CloudPhysicsParser final : public TableParser {
public:
    explicit CloudPhysicsParser(const TraceOptions& options) : TableParser(cloudphysics_layout(), options) {}

    /// Its header leaves no doubt of the columns, and the time unit is not yet known.
    void preview(std::span<const Line> /*sample*/, RecordSink& /*sink*/) override {}

    void parse(const Line& line, RecordSink& sink) override {
        if (!time_unit_given() && guess_.empty()) guess_unit(line);
        TableParser::parse(line, sink);
    }

    [[nodiscard]] std::string guessed_time_unit() const override { return guess_; }

private:
    void guess_unit(const Line& line) {
        const std::optional<std::uint64_t> time = parse_scaled(time_in(line), 0);
        if (!time) return;
        const bool large = *time >= 10'000'000'000;
        set_time_unit(large ? "us" : "s");
        guess_ = large ? "microseconds, since the first time is over 10^10"
                       : "seconds, since the first time is under 10^10";
    }

    std::string guess_;
};

const Registration<TraceFormat> cloudphysics_format{
    {"cloudphysics", "CloudPhysics traces as CSV.",
     [](const TraceOptions& options) { return std::make_unique<CloudPhysicsParser>(options); }, ',',
     table_options()}};

}  // namespace
}  // namespace ssdsim
