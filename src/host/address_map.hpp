#pragma once

#include <optional>

#include "core/hash_map.hpp"
#include "core/sparse_table.hpp"
#include "ssdsim/core/device.hpp"
#include "ssdsim/core/error.hpp"
#include "stack/host_settings.hpp"

namespace ssdsim {

/// The trace touches more extents than the device has. Whoever has the trace can say how many.
class FootprintError : public InputError {
public:
    FootprintError(Bytes room_bytes, Bytes extent_bytes, std::string_view footprint = "");

    Bytes room;
    Bytes extent;
};

/// With `host.addresses=exact`, a request ends past the device. Whoever has the trace can name it.
class AddressError : public InputError {
public:
    using InputError::InputError;
};

/// Gives the addresses of a trace's volumes a place on the device, as `host.addresses` says.
class AddressMap {
public:
    /// The start of a request's range, as far as it lies in one piece. It has no place if it is a trim of
    /// something that was never written.
    struct Piece {
        std::optional<Bytes> offset;
        Bytes length;
    };

    /// Larger requests go down in pieces, as they do in a real host.
    static constexpr Bytes max_piece = 32 * MiB;

    AddressMap(Memory& memory, const Shape& shape, const HostSettings& host, std::size_t parts);

    /// The piece that starts `done` bytes into the request.
    Piece place(const Request& request, Bytes done) {
        const Bytes offset = request.offset + done;
        const Bytes length = request.length - done;
        // By far the commonest case: one extent, which is where the trace says.
        if (const std::uint64_t index = offset >> fast_shift_;
            index < fast_extents_ && (offset + length - 1) >> fast_shift_ == index &&
            owners_[index] == std::uint64_t{request.volume} + 1)
            return {offset, length};
        return place_slowly(request, offset, length);
    }

    /// Throws an InputError if `place` would for any piece, and changes nothing.
    void require_place(const Request& request) const;

    void prefetch(Bytes offset) const {
        if (offset >> fast_shift_ < fast_extents_) owners_.prefetch(offset >> fast_shift_);
    }

    void persist(StateStream& state);

    /// What the user should know about where the trace went.
    [[nodiscard]] std::vector<std::string> notes() const;

private:
    /// A stretch of the device that some of the volumes share: all of it, or one partition.
    struct Region {
        Bytes base;
        Bytes size;
        std::uint64_t first_extent;
        std::uint64_t search_from;   // extents from here up are taken
        std::uint64_t reclaim_from;  // and from here up none is inherited
        std::uint64_t in_use = 0;    // whole extents, by this run
    };

    /// An extent of the device, and the one of a volume that it serves.
    struct Served {
        std::uint64_t place;
        std::uint32_t volume;
        std::uint64_t extent;
        bool in_place;
    };

    static constexpr std::uint32_t lent = ~0U;  // the owner of an extent that serves another address
    static constexpr std::uint64_t most_near = 1 << 20;

    std::uint32_t& owner_of(std::uint64_t extent) {
        return extent < most_near ? owners_[extent] : far_owners_.touch(extent);
    }
    [[nodiscard]] std::uint32_t owner_at(std::uint64_t extent) const {
        return extent < most_near ? owners_[extent] : far_owners_.get(extent);
    }
    void require_within(const Region& region, const Request& request) const;
    [[nodiscard]] bool takes_an_extent(const Region& region, const Request& request,
                                       std::uint64_t index) const;
    Piece place_slowly(const Request& request, Bytes offset, Bytes length);
    Piece fit(Region& region, const Request& request, Bytes offset, Bytes length);
    bool has_free_extent(Region& region);
    bool reclaim(std::uint64_t place);
    std::optional<std::uint64_t> lend(Region& region);

    HostSettings::Addresses mode_;
    Bytes page_size_;
    std::size_t parts_;  // into which `split` divides a region
    Bytes extent_;
    std::vector<Region> regions_;
    // One more than the volume that has the extent at its own address. The first extents, which on most
    // devices are all, have a plain table for speed.
    SparseTable<std::uint32_t> far_owners_;
    Table<std::uint32_t> owners_;
    HashMap<std::pair<std::uint32_t, std::uint64_t>, std::uint64_t> moved_;  // by volume and extent
    // By place: what a loaded drive had, and this run has not used. These count as lent. When the device has
    // no free extent they give way, so that a drive which was aged all over still takes any trace that fits.
    HashMap<std::uint64_t, Served> inherited_;
    std::uint64_t reclaimed_ = 0;
    std::optional<Request> first_moved_;
    int fast_shift_;
    std::uint64_t fast_extents_ = 0;
    bool volumes_share_ = false;
    // A tenant's workload may well address the whole device, and that must not leave the others no room.
    bool may_overflow_;
    bool overflowed_ = false;
};

}  // namespace ssdsim
