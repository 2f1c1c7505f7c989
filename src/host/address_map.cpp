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
    : InputError(fmt::format(
          "the trace does not fit: in extents of {} its footprint is {}, and the device holds {}. Use a "
          "larger device (more capacity or blocks_per_plane), a smaller host.extent, or host.addresses=wrap",
          format_size(extent_bytes), footprint.empty() ? "larger" : footprint,
          human_size(static_cast<double>(room_bytes)))),
      room(room_bytes),
      extent(extent_bytes) {}

AddressMap::AddressMap(Memory& memory, const Shape& shape, const HostSettings& host, std::size_t parts)
    : mode_(host.addresses),
      page_size_(shape.page_size),
      parts_(mode_ == HostSettings::Addresses::split ? std::max<std::size_t>(parts, 1) : 1),
      extent_(checked_extent(shape, host)),
      far_owners_(memory, shape.capacity() / extent_ + shape.partitions.size() + 1),
      owners_(memory, std::min(far_owners_.size(), most_near)),
      fast_shift_(std::countr_zero(extent_)),
      may_overflow_(
          std::ranges::any_of(host.tenants, [](const TenantSettings& tenant) { return !tenant.trace; })) {
    Bytes base = 0;
    std::uint64_t extents = 0;
    for (const Bytes size : shape.partitions.empty() ? std::vector{shape.capacity()} : shape.partitions) {
        if (size / page_size_ < parts_)
            throw InputError(
                fmt::format("host.addresses: {} cannot be split among {} traces. Use a larger device",
                            format_size(size), parts_));
        regions_.push_back({base, size, extents, size / extent_, size / extent_});
        base += size;
        extents += divide_up(size, extent_);
    }
    if (std::has_single_bit(extent_) && extent_ <= max_piece)
        fast_extents_ = std::min(regions_[0].size / extent_, most_near);
}

void AddressMap::require_within(const Region& region, const Request& request) const {
    if (mode_ == HostSettings::Addresses::exact && request.offset + request.length > region.size)
        throw AddressError(fmt::format(
            "a {} of {} bytes at {} ends past the device's {} bytes. Use a larger device, or for a trace "
            "host.addresses=fit",
            name_of(request.op), request.length, request.offset, region.size));
}

/// Whether the request's part in the extent `index` of its volume needs a whole one that this run has not
/// used.
bool AddressMap::takes_an_extent(const Region& region, const Request& request, std::uint64_t index) const {
    if (const std::uint64_t* to = moved_.find(std::pair(request.volume, index)))
        return inherited_.find(region.first_extent + *to) != nullptr;
    if (std::min(request.offset + request.length, (index + 1) * extent_) > region.size) return true;
    const std::uint64_t place = region.first_extent + index;
    if (owner_at(place) == request.volume + 1) return false;
    const bool is_short = index == region.size / extent_;
    return !is_short || (owner_at(place) != 0 && inherited_.find(place) == nullptr);
}

void AddressMap::require_place(const Request& request) const {
    const Region& region = regions_[request.volume % regions_.size()];
    require_within(region, request);
    if (mode_ != HostSettings::Addresses::fit || may_overflow_ || request.op == Op::trim) return;
    std::uint64_t in_use = region.in_use;
    for (std::uint64_t index = request.offset / extent_; index * extent_ < request.offset + request.length;
         ++index) {
        if (!takes_an_extent(region, request, index) || ++in_use <= region.size / extent_) continue;
        const auto named = [](const Request& r) {
            return fmt::format("{} of {} bytes at {}{}", name_of(r.op), r.length, r.offset,
                               r.volume != 0 ? fmt::format(" of volume {}", r.volume) : "");
        };
        throw AddressError(fmt::format(
            "a {} does not fit the device's {} bytes{}. With host.addresses=exact, what lies past the end is "
            "refused at once",
            named(request), region.size,
            first_moved_ ? fmt::format(", since host.addresses=fit gave places to others, first to a {}",
                                       named(*first_moved_))
                         : ""));
    }
}

AddressMap::Piece AddressMap::place_slowly(const Request& request, Bytes offset, Bytes length) {
    Region& region = regions_[regions_.size() == 1 ? 0 : request.volume % regions_.size()];
    require_within(region, request);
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
    const std::pair key{request.volume, index};
    if (offset < region.size) {
        const std::uint64_t place = region.first_extent + index;
        std::uint32_t& owner = owner_of(place);
        if (const Served* old = owner == lent ? inherited_.find(place) : nullptr) {
            const bool own = old->in_place && old->volume == request.volume;
            const bool needed =
                request.op != Op::trim && moved_.find(key) == nullptr && !has_free_extent(region);
            if (own ? inherited_.erase(place) : needed && reclaim(place)) owner = 0;
        }
        if (owner == 0) {
            owner = request.volume + 1;
            region.in_use += index < region.size / extent_ ? 1 : 0;
        }
        // In a short last extent, what lies past the end is moved like any other such address.
        if (owner == request.volume + 1)
            return {region.base + offset, std::min(length, region.size - offset)};
    }
    if (moved_.find(key) == nullptr) {
        if (request.op == Op::trim && !overflowed_) return {std::nullopt, length};
        const std::optional<std::uint64_t> free = lend(region);
        if (!free) {
            if (!may_overflow_) throw FootprintError(region.size, extent_);
            overflowed_ = true;
            offset %= region.size;
            return {region.base + offset, std::min(length, region.size - offset)};
        }
        moved_.insert(key, *free);
        ++region.in_use;
        if (!first_moved_) first_moved_ = request;
    }
    const std::uint64_t to = *moved_.find(key);
    region.in_use += inherited_.erase(region.first_extent + to) ? 1 : 0;
    return {region.base + to * extent_ + offset % extent_, length};
}

// From the top down, where traces are least likely to want their own addresses later.
bool AddressMap::has_free_extent(Region& region) {
    while (region.search_from > 0 && owner_of(region.first_extent + region.search_from - 1) != 0)
        --region.search_from;
    return region.search_from > 0;
}

/// False unless the extent is inherited.
bool AddressMap::reclaim(std::uint64_t place) {
    const Served* old = inherited_.find(place);
    if (old == nullptr) return false;
    if (!old->in_place) moved_.erase({old->volume, old->extent});
    ++reclaimed_;
    return inherited_.erase(place);
}

std::optional<std::uint64_t> AddressMap::lend(Region& region) {
    if (has_free_extent(region)) {
        owner_of(region.first_extent + --region.search_from) = lent;
        return region.search_from;
    }
    while (region.reclaim_from > 0 && inherited_.size() != 0)
        if (reclaim(region.first_extent + --region.reclaim_from)) return region.reclaim_from;
    return std::nullopt;
}

void AddressMap::persist(StateStream& state) {
    const auto region_of = [&](std::uint32_t volume) -> const Region& {
        return regions_[volume % regions_.size()];
    };
    std::vector<Served> served;
    const auto add_in_place = [&](std::uint64_t first, std::uint64_t count) {
        for (std::uint64_t place = first; place < first + count; ++place) {
            const std::uint32_t owner = owner_of(place);
            if (owner != 0 && owner != lent)
                served.push_back({place, owner - 1, place - region_of(owner - 1).first_extent, true});
            if (const Served* old = inherited_.find(place); old != nullptr && old->in_place)
                served.push_back(*old);
        }
    };
    add_in_place(0, owners_.size());
    far_owners_.for_each_run(add_in_place);
    for (const auto& [key, to] : moved_.sorted())
        served.push_back({region_of(key.first).first_extent + to, key.first, key.second, false});

    state.list("extents", served, far_owners_.size(), far_owners_.size() - 1, &Served::place);
    state.column("extent_volumes", served, lent - 2, &Served::volume);
    state.column("volume_extents", served, StateStream::any, &Served::extent);
    state.column("in_place", served, 1, &Served::in_place);
    if (!state.loading()) return;
    for (const Served& old : served) {
        const Region& region = region_of(old.volume);
        const std::uint64_t within = old.place - region.first_extent;
        require(within < (old.in_place ? divide_up(region.size, extent_) : region.size / extent_) &&
                    inherited_.insert(old.place, old) &&
                    (old.in_place || moved_.insert({old.volume, old.extent}, within)),
                "an extent of the device serves one of a volume, in that volume's partition");
        owner_of(old.place) = lent;
    }
}

std::vector<std::string> AddressMap::notes() const {
    if (volumes_share_)
        return {"the trace's volumes share the same addresses; host.addresses=fit keeps them apart"};
    std::vector<std::string> notes;
    if (moved_.size() != 0)
        notes.push_back(fmt::format(
            "{} of the extents of {} got other addresses, since theirs were taken or past the device's end",
            human_count(moved_.size()), format_size(extent_)));
    if (overflowed_)
        notes.emplace_back(
            "the tenants' volumes do not all fit side by side, so some share addresses. To keep them apart, "
            "give the workloads a smaller `footprint`, or set host.addresses=split");
    if (reclaimed_ != 0)
        notes.push_back(fmt::format(
            "{} extents of the saved run were given to this one, since the device had no free one",
            human_count(reclaimed_)));
    return notes;
}

}  // namespace ssdsim
