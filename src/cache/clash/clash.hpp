#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cache/clash/b_space.hpp"
#include "cache/clash/direct_flash.hpp"
#include "ssdsim/cache/kit/battery.hpp"
#include "ssdsim/cache/kit/hit_counts.hpp"
#include "ssdsim/cache/kit/write_batch.hpp"

namespace ssdsim {

/// The defaults are the paper's.
struct ClashSettings {
    enum class Merge { late, early };

    std::string over;
    std::uint32_t p_space_pages = 128;
    std::uint32_t b_space_blocks = 2;
    BSpace::Policy policy = BSpace::Policy::lru;
    Merge merge = Merge::late;
    double pad_from = 0.5;
    Time page_time{};
    bool battery = false;

    void declare(Parameters& p);
};

/// C-lash: pages gather in p-space, move to b-space a block's worth at a time, and leave as whole blocks.
class Clash final : public Device {
public:
    Clash(Wiring& wiring, const ClashSettings& settings);

    Ticket read(const Io& io) override;
    Ticket write(const Io& io) override;
    Ticket trim(const Io& io) override;
    Ticket flush(Ticket after) override;
    Ticket recover(Ticket after) override;
    void persist(StateStream& state) override;

    [[nodiscard]] Stamp peek(Lpn page) const override;
    void for_each_held(const PageRunVisitor& visit) const override;
    [[nodiscard]] Promise promise() const override;
    std::vector<Device*> backing() override;
    void prefetch(Lpn page) const override;

    [[nodiscard]] std::string description() const override;
    [[nodiscard]] std::string activity() const override;
    void report(const Figures& figures) const override;
    [[nodiscard]] std::vector<std::string> warnings() const override;
    void audit() const override;
    [[nodiscard]] std::uint64_t backlog_pages() const override {
        return settings_.p_space_pages + std::uint64_t{b_space_.slots()} * shape().pages_per_block;
    }

private:
    using CellState = BSpace::Cell::State;

    struct Counters : HitCounts {
        std::uint64_t switches = 0;
        std::uint64_t flushes = 0;
        std::uint64_t sparse_flushes = 0;
        std::uint64_t write_backs = 0;
        std::uint64_t merge_reads = 0;
    };

    /// All that a battery keeps.
    struct Ram {
        Ram(Memory& memory, const ClashSettings& settings, const Shape& shape, bool direct);

        PageSets p_space;
        BSpace b_space;
        Bitmap invalid;
        /// The block whose only copy is here, between its erase and its last program.
        std::optional<BSpace::Slot> rewriting;
    };

    /// Where a page is in b-space.
    struct CellAt {
        BSpace::Slot slot;
        std::uint32_t offset;
    };

    /// Exactly one is not null.
    struct Below {
        Nand* nand;
        Device* ftl;
    };

    Clash(Wiring& wiring, const ClashSettings& settings, Below below);
    static Below attach_below(Wiring& wiring, const ClashSettings& settings);

    [[nodiscard]] Lpn first_page(BSpace::Slot slot) const {
        return Lpn(b_space_.block(slot) * shape().pages_per_block);
    }
    /// An FTL's last block may be short.
    [[nodiscard]] std::uint32_t length(BSpace::Slot slot) const;
    [[nodiscard]] std::uint64_t dirty_pages() const;
    [[nodiscard]] std::optional<CellAt> find_cell(Lpn page) const;
    [[nodiscard]] const HeldPage& held_at(CellAt at) const { return b_space_.cells(at.slot)[at.offset].held; }

    HeldPage read_below(Lpn page, Cause cause, Ticket after);
    HeldPage written_over(const HeldPage& old, const IoPage& page, const Io& io);
    Ticket store(const IoPage& page, const Io& io);
    void evict(PageSets::Set set, Ticket after);
    void lift(PageSets::Set set, Ticket vacated);
    void land(BSpace::Slot slot);
    void send_to_p_space(BSpace::Slot slot);
    template <class Read>
    void fill_gaps(BSpace::Slot slot, Read read);
    void merge(BSpace::Slot slot, Ticket after);
    Ticket flush_block(BSpace::Slot slot, Ticket after);
    Ticket rewrite(BSpace::Slot slot, Ticket after);
    Ticket hand_down(BSpace::Slot slot, Ticket after);

    ClashSettings settings_;
    Device* ftl_;
    Counters& counters_;
    BatteryBacked<Ram> ram_;
    PageSets& p_space_;
    BSpace& b_space_;
    std::optional<DirectFlash> flash_;
    std::optional<WriteBatch> batch_;
    Server port_;
    Outstanding writes_;
    std::vector<PageSets::Frame> moving_;  // a victim on its way to b-space
};

}  // namespace ssdsim
