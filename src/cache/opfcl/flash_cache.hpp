#pragma once

#include "cache/opfcl/media_below.hpp"
#include "cache/opfcl/partition_resizer.hpp"
#include "cache/opfcl/sequential_detector.hpp"
#include "ssdsim/cache/kit/hit_counts.hpp"
#include "ssdsim/core/stacked_device.hpp"

namespace ssdsim::opfcl {

/// Serves requests from the flash or the disk, and tells the other parts about them.
class FlashCache final : public StackedDevice {
public:
    FlashCache(Wiring& wiring, const CacheSettings& settings);

    Ticket read(const Io& io) override;
    Ticket write(const Io& io) override;
    Ticket trim(const Io& io) override;
    Ticket flush(Ticket after) override;
    Ticket recover(Ticket after) override;
    void persist(StateStream& state) override;

    [[nodiscard]] Stamp peek(Lpn page) const override;
    void for_each_held(const PageRunVisitor& visit) const override;
    void prefetch(Lpn page) const override;
    [[nodiscard]] Promise promise() const override;

    [[nodiscard]] std::string description() const override;
    [[nodiscard]] std::string activity() const override;
    void report(const Figures& figures) const override;
    [[nodiscard]] std::vector<std::string> warnings() const override { return resizer_.warnings(); }
    void audit() const override;

private:
    struct Counters : HitCounts {
        std::uint64_t partial_misses = 0;
        std::uint64_t bypassed_pages = 0;
    };

    /// The old data of the last page of a write, if it was read along with that of the first.
    struct Edge {
        std::optional<Lpn> page;
        Stamp data;
        Ticket read;
    };

    [[nodiscard]] Use cache_for_reads() const {
        return tracker_ != nullptr ? Use::read_cache : Use::write_cache;
    }
    [[nodiscard]] std::optional<Slot> find_dirty(Lpn page) const;
    void end_request(Ticket after);

    Ticket read_cached(const Io& io);
    Ticket read_missing(const Io& io, Lpn first, std::uint64_t count);
    Ticket read_around(const Io& io);
    Ticket write_cached(const Io& io, const IoPage& page, Edge& edge);
    Ticket read_old_data(const Io& io, Lpn page, Stamp& old, Edge& edge);
    Ticket write_around(const Io& io, Op op);
    void drop(Slot slot);
    void forget(const Io& io);

    CacheSettings settings_;
    Ftl& flash_;
    BackingStore disk_;
    MediaBelow media_;
    PartitionResizer resizer_;
    WorkloadTracker* tracker_;
    MappingManager map_;
    PageReplacer replacer_;
    SequentialDetector detector_;
    Outstanding writes_;
    Counters& counters_;
    std::uint64_t since_checkpoint_ = 0;
    std::vector<Stamp> missing_;
    // The last pages that were announced to `prefetch`.
    mutable std::array<Lpn, 4> announced_{};
    mutable std::size_t announcements_ = 0;
};

}  // namespace ssdsim::opfcl
