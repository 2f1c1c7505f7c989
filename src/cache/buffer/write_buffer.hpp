#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cache/buffer/hot_window.hpp"
#include "cache/kit/page_sets.hpp"
#include "ssdsim/cache/kit/battery.hpp"
#include "ssdsim/cache/kit/free_frames.hpp"
#include "ssdsim/cache/kit/hit_counts.hpp"
#include "ssdsim/cache/kit/write_batch.hpp"
#include "ssdsim/core/stacked_device.hpp"
#include "ssdsim/ftl/ftl.hpp"

namespace ssdsim {

struct WriteBufferSettings {
    enum class Policy { lru, fab, bplru };

    std::string over;
    Bytes capacity = 16 * MiB;
    Policy policy = Policy::lru;
    ReplacementChoice replacement;
    std::optional<std::uint64_t> block_pages;
    bool padding = true;
    double destage_above = 1;
    Time page_time{};
    bool battery = false;
    bool ignore_flush = false;
    bool ring = false;
    bool absorb = false;
    std::optional<Time> drain_after;
    std::optional<Time> hot_window;
    std::optional<std::uint64_t> max_write_backs;

    void declare(Parameters& p);
};

/// A RAM write buffer: page LRU, FAB (Jo and others, 2006) or BPLRU (Kim and Ahn, FAST 2008).
///
/// `pages_` says which pages are here, which changes at once. `free_` says when a write has a frame for its
/// data.
class WriteBuffer final : public StackedDevice {
public:
    WriteBuffer(Wiring& wiring, const WriteBufferSettings& settings);

    Ticket read(const Io& io) override;
    Ticket write(const Io& io) override;
    Ticket trim(const Io& io) override;
    Ticket flush(Ticket after) override;
    Ticket manage_zone(Op op, Zone zone, Ticket after) override;
    Ticket recover(Ticket after) override;
    void persist(StateStream& state) override;

    [[nodiscard]] Stamp peek(Lpn page) const override;
    void for_each_held(const PageRunVisitor& visit) const override;
    [[nodiscard]] Promise promise() const override;
    void prefetch(Lpn page) const override;

    [[nodiscard]] std::string description() const override;
    [[nodiscard]] std::string activity() const override;
    void report(const Figures& figures) const override;
    [[nodiscard]] std::vector<std::string> warnings() const override;
    [[nodiscard]] std::uint64_t backlog_pages() const override { return frames_; }
    void audit() const override { pages_.audit(); }

private:
    using Policy = WriteBufferSettings::Policy;
    using Slot = PageSets::Slot;

    struct Counters : HitCounts {
        std::uint64_t evictions = 0;
        std::uint64_t write_backs = 0;
        std::uint64_t padded_pages = 0;
    };

    [[nodiscard]] std::uint32_t checked_frames(const Wiring& wiring) const;
    [[nodiscard]] std::uint32_t checked_block_pages(const Wiring& wiring) const;
    AmendablePages& amendable_below(Wiring& wiring) const;

    // Requests.
    void extend(Io& run, const Io& io, const IoPage& page) const;
    HeldPage fetch(Lpn page, Ticket after);
    Ticket store(const IoPage& page, const Io& io);
    void discard(Lpn page);

    // Write-backs.
    Ticket write_back(Ticket after) { return write_back(pages_.victim(), after); }
    Ticket write_back(PageSets::Set victim, Ticket after);
    std::uint64_t add_block(PageSets::Set set, Placement placement, Ticket after);
    void free_frames(std::int64_t count, Ticket handed_over, Ticket programmed);

    // For `drain_after`.
    void note_request();
    void drain();

    WriteBufferSettings settings_;
    std::uint32_t frames_;
    std::uint32_t block_pages_;
    std::uint64_t most_dirty_;
    Counters& counters_;
    PolicyFigures& policy_figures_;
    BatteryBacked<PageSets> backed_;
    PageSets& pages_;
    FreeFrames free_;
    std::optional<FreeFrames> turns_;  // of `max_write_backs`
    AmendablePages* amendable_;        // null unless it absorbs
    Ticket ring_tail_;                 // ends when all write-backs so far have
    WriteBatch batch_;
    Server ram_;
    Outstanding writes_;
    std::optional<Alarm> drain_;
    Time last_request_{};
    HotWindow window_;
};

}  // namespace ssdsim
