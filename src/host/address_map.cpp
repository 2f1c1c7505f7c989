#include "host/address_map.hpp"

#include <fmt/core.h>

#include "ssdsim/core/state.hpp"

namespace ssdsim {
namespace {

Bytes checked_extent(const Shape& shape, const HostSettings& host) {
    const Bytes extent = host.extent.value_or(shape.capacity() < 16 * MiB ? shape.page_size : MiB);
    if (extent % shape.page_size != 0)
        throw InputError(
            fmt::format("host.extent: {} is not a whole number of the device's {} pages; make it one",
                        format_size(extent), format_size(shape.page_size)));
    return extent;
}

}  // namespace

FootprintError::FootprintError(Bytes room_bytes, Bytes extent_bytes, std::string_view footprint)
    : InputError(fmt::format("the trace does not fit: in extents of {} its footprint is {}, and the device "
                             "holds {}. Use a larger "
                             "device (more blocks_per_plane), a smaller host.extent, or host.addresses=wrap",
                             format_size(extent_bytes), footprint.empty() ? "larger" : footprint,
                             human_size(static_cast<double>(room_bytes)))),
      room(room_bytes),
      extent(extent_bytes) {}

AddressMap::AddressMap(Memory& memory, const Shape& shape, const HostSettings& host, std::size_t traces)
    : mode_(host.addresses),
      page_size_(shape.page_size),
      parts_(mode_ == HostSettings::Addresses::split ? std::max<std::size_t>(traces, 1) : 1),
      extent_(checked_extent(shape, host)),
      far_owners_(memory, shape.capacity() / extent_ + shape.partitions.size() + 1),
      owners_(memory, std::min(far_owners_.size(), most_near)),
      fast_shift_(std::countr_zero(extent_)) {
    Bytes base = 0;
    std::uint64_t extents = 0;
    for (const Bytes size : shape.partitions.empty() ? std::vector{shape.capacity()} : shape.partitions) {
        if (size / page_size_ < parts_)
            throw InputError(
                fmt::format("host.addresses: {} cannot be split among {} traces. Use a larger device",
                            format_size(size), parts_));
        regions_.push_back({base, size, extents, size / extent_});
        base += size;
        extents += divide_up(size, extent_);
    }
    if (std::has_single_bit(extent_) && extent_ <= max_piece)
        fast_extents_ = std::min(regions_[0].size / extent_, most_near);
}

AddressMap::Piece AddressMap::place_slowly(const Request& request, Bytes offset, Bytes length) {
    Region& region = regions_[regions_.size() == 1 ? 0 : request.volume % regions_.size()];
    if (mode_ == HostSettings::Addresses::exact && offset + length > region.size)
        throw AddressError(
            fmt::format("a {} of {} bytes at {} ends past the device's {} bytes. Use a larger device, or "
                        "host.addresses=fit",
                        name_of(request.op), request.length, request.offset, region.size));
    if (length > max_piece) length = max_piece - offset % max_piece;
    if (mode_ != HostSettings::Addresses::fit) {
        volumes_share_ |= request.volume >= regions_.size() * parts_;
        const Bytes part = parts_ == 1 ? region.size : region.size / page_size_ / parts_ * page_size_;
        offset %= part;
        return {region.base + request.trace % parts_ * part + offset, std::min(length, part - offset)};
    }

    Piece piece = fit(region, request, offset, length);
    while (piece.offset && piece.length < length) {
        const Piece next = fit(region, request, offset + piece.length, length - piece.length);
        if (next.offset != *piece.offset + piece.length) break;
        piece.length += next.length;
    }
    return piece;
}

/// The part of the range that is in its first extent.
AddressMap::Piece AddressMap::fit(Region& region, const Request& request, Bytes offset, Bytes length) {
    const std::uint64_t index = offset / extent_;
    length = std::min(length, extent_ - offset % extent_);
    if (offset < region.size) {
        std::uint32_t& owner = owner_of(region.first_extent + index);
        if (owner == 0) owner = request.volume + 1;
        // In a short last extent, what lies past the end is moved like any other such address.
        if (owner == request.volume + 1)
            return {region.base + offset, std::min(length, region.size - offset)};
    }
    const std::pair key{request.volume, index};
    if (moved_.find(key) == nullptr) {
        if (request.op == Op::trim) return {std::nullopt, length};
        moved_.insert(key, lend(region));
    }
    return {region.base + *moved_.find(key) * extent_ + offset % extent_, length};
}

// From the top down, where traces are least likely to want their own addresses later.
std::uint64_t AddressMap::lend(Region& region) {
    while (region.search_from > 0) {
        std::uint32_t& owner = owner_of(region.first_extent + --region.search_from);
        if (owner != 0) continue;
        owner = lent;
        return region.search_from;
    }
    throw FootprintError(region.size, extent_);
}

void AddressMap::persist(StateStream& state) {
    /// An extent of the device, and the one of a volume that it serves.
    struct Served {
        std::uint64_t place;
        std::uint32_t volume;
        std::uint64_t extent;
    };
    const auto region_of = [&](std::uint32_t volume) -> const Region& {
        return regions_[volume % regions_.size()];
    };
    std::vector<Served> served;
    const auto add_owned = [&](std::uint64_t first, std::uint64_t count) {
        for (std::uint64_t place = first; place < first + count; ++place)
            if (const std::uint32_t owner = owner_of(place); owner != 0 && owner != lent)
                served.push_back({place, owner - 1, place - region_of(owner - 1).first_extent});
    };
    add_owned(0, owners_.size());
    far_owners_.for_each_run(add_owned);
    std::uint64_t in_place = served.size();
    for (const auto& [key, to] : moved_.sorted())
        served.push_back({region_of(key.first).first_extent + to, key.first, key.second});

    state.list("extents", served, far_owners_.size(), far_owners_.size() - 1, &Served::place);
    state.column("extent_volumes", served, lent - 2, &Served::volume);
    state.column("volume_extents", served, StateStream::any, &Served::extent);
    state.number("extents_in_place", in_place, served.size());
    for (std::size_t i = 0; state.loading() && i < served.size(); ++i) {
        const auto [place, volume, extent] = served[i];
        const Region& region = region_of(volume);
        const std::uint64_t within = place - region.first_extent;
        require(owner_of(place) == 0 &&
                    within < (i < in_place ? divide_up(region.size, extent_) : region.size / extent_),
                "an extent of the device serves one volume, of its own partition");
        owner_of(place) = i < in_place ? volume + 1 : lent;
        if (i >= in_place) moved_.insert({volume, extent}, within);
    }
}

std::optional<std::string> AddressMap::note() const {
    if (volumes_share_)
        return "the trace's volumes share the same addresses; host.addresses=fit keeps them apart";
    if (moved_.size() == 0) return std::nullopt;
    return fmt::format(
        "{} extents of {} were given other addresses, since theirs were taken or past the device's end",
        human_count(moved_.size()), format_size(extent_));
}

}  // namespace ssdsim
