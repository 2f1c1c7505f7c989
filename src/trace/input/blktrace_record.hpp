#pragma once

#include <bit>
#include <optional>
#include <string_view>

#include "trace/digits.hpp"

namespace ssdsim {

/// The kernel's `blk_io_trace` (version 7) or `blk_io_trace2` (version 8), in the byte order of the machine
/// that was traced. It views the bytes.
class BlktraceRecord {
public:
    static constexpr std::size_t mark_size = 4;

    /// Nothing unless `bytes` start with blktrace's mark.
    static std::optional<BlktraceRecord> at(std::string_view bytes) {
        for (const std::endian order : {std::endian::little, std::endian::big})
            if (bytes.size() >= mark_size && load_integer<std::uint32_t>(bytes, 0, order) >> 8 == 0x656174)
                return BlktraceRecord(bytes, order);
        return std::nullopt;
    }

    [[nodiscard]] unsigned version() const { return field<std::uint32_t>(0) & 0xff; }
    [[nodiscard]] bool has_known_version() const { return version() == 7 || wide(); }
    /// With its payload; or some size beyond the bytes, if they are too few to tell.
    [[nodiscard]] std::size_t size() const {
        return header() + (bytes_.size() < header() ? 0 : field<std::uint16_t>(wide() ? 50 : 46));
    }

    // These need the whole record.
    [[nodiscard]] std::uint64_t time_ns() const { return field<std::uint64_t>(8); }
    [[nodiscard]] std::uint64_t sector() const { return field<std::uint64_t>(16); }
    [[nodiscard]] std::uint32_t length() const { return field<std::uint32_t>(24); }
    [[nodiscard]] std::uint64_t action() const {
        return wide() ? field<std::uint64_t>(32) : field<std::uint32_t>(28);
    }
    [[nodiscard]] std::uint32_t device() const { return field<std::uint32_t>(wide() ? 40 : 36); }
    [[nodiscard]] std::uint32_t cpu() const { return field<std::uint32_t>(wide() ? 44 : 40); }
    /// Of a remap: the devices that it goes from and to. A payload is always big-endian.
    [[nodiscard]] std::optional<std::pair<std::uint32_t, std::uint32_t>> remapped() const {
        const std::size_t at = header() + ((action() & 0x100) != 0 ? 8 : 0);  // after any control group
        if (size() < at + 8) return std::nullopt;
        return std::pair(load_integer<std::uint32_t>(bytes_, at, std::endian::big),
                         load_integer<std::uint32_t>(bytes_, at + 4, std::endian::big));
    }

private:
    BlktraceRecord(std::string_view bytes, std::endian order) : bytes_(bytes), order_(order) {}

    template <class Integer>
    [[nodiscard]] Integer field(std::size_t at) const {
        return load_integer<Integer>(bytes_, at, order_);
    }
    [[nodiscard]] bool wide() const { return version() == 8; }
    [[nodiscard]] std::size_t header() const { return wide() ? 64 : 48; }

    std::string_view bytes_;
    std::endian order_;
};

}  // namespace ssdsim
