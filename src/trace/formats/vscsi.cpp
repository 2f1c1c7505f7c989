#include <algorithm>

#include "ssdsim/trace/format.hpp"
#include "trace/digits.hpp"
#include "trace/fields.hpp"
#include "trace/formats/scsi.hpp"

namespace ssdsim {
namespace {

/// Where the fields are in a little-endian record of VMware's vscsiStats.
struct VscsiVersion {
    std::uint16_t number;  // the high byte of its field
    std::size_t size, number_at, command_at, length_at;
    static constexpr std::size_t sector_at = 16, time_at = 24;

    /// Whether the first records all carry this version's number. The format has no other mark.
    [[nodiscard]] bool fits(std::string_view bytes, std::size_t records) const {
        for (std::size_t at = 0; at + size <= std::min(bytes.size(), records * size); at += size)
            if (load_integer<std::uint16_t>(bytes, at + number_at) >> 8 != number) return false;
        return bytes.size() >= size;
    }
};

constexpr VscsiVersion vscsi_v1{1, 32, 14, 12, 4};
constexpr VscsiVersion vscsi_v2{2, 40, 2, 0, 8};

class VscsiParser final : public BinaryParser {
public:
    [[nodiscard]] bool matches(std::string_view head) const override {
        return vscsi_v1.fits(head, sample_records) || vscsi_v2.fits(head, sample_records);
    }

    std::size_t record_size(std::string_view bytes) override {
        if (version_ == nullptr)
            version_ = vscsi_v2.fits(bytes, sample_records) && !vscsi_v1.fits(bytes, sample_records)
                           ? &vscsi_v2
                           : &vscsi_v1;
        return version_->size;
    }

    void parse(std::string_view record, RecordSink& sink) override {
        if (!version_->fits(record, 1)) throw BadLine("it does not carry the file's version number");
        const std::optional<Op> op =
            scsi_operation(load_integer<std::uint16_t>(record, version_->command_at));
        if (!op) return sink.count("other SCSI commands, left out");
        const std::uint64_t time_ns =
            stamp_of_microseconds(load_integer<std::uint64_t>(record, VscsiVersion::time_at));
        const auto sector =
            *op == Op::flush ? 0 : load_integer<std::uint64_t>(record, VscsiVersion::sector_at);
        sink.add({.time_ns = time_ns,
                  .op = *op,
                  .offset = in_bytes(sector, sector_size),
                  .length = load_integer<std::uint32_t>(record, version_->length_at)});
    }

private:
    static constexpr std::size_t sample_records = 16;
    const VscsiVersion* version_ = nullptr;
};

const Registration<TraceFormat> vscsi_format{
    {"vscsi", "CloudPhysics traces in binary, versions 1 and 2.",
     [](const TraceOptions&) { return std::make_unique<VscsiParser>(); }}};

}  // namespace
}  // namespace ssdsim
