#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ftl/erase_guard.hpp"
#include "ftl/ftl_traffic.hpp"
#include "ftl/spare.hpp"
#include "ftl/store/page_map.hpp"
#include "ssdsim/core/slot_lists.hpp"
#include "ssdsim/ftl/ftl.hpp"

namespace ssdsim {

struct FastSettings {
    std::string over;
    LogicalSize size;

    void declare(Parameters& p);
};

/// FAST (Lee and others, ACM TECS 2007): block-mapped data blocks, one sequential log block, and random log
/// blocks that take any page.
///
/// A map of every page stands for FAST's block map and log map together, which is quicker to simulate.
/// `audit` checks that it never says what those two could not.
class FastFtl final : public Ftl, public AmendablePages {
public:
    FastFtl(Wiring& wiring, const FastSettings& settings);

    Ticket read(const Io& io) override;
    Ticket write(const Io& io) override;
    Ticket trim(const Io& io) override;
    Ticket flush(Ticket after) override { return writes_.all(after); }
    Ticket recover(Ticket after) override;
    bool amend(Lpn page, Stamp data) override;
    void persist(StateStream& state) override;
    bool relabel(Lpn page, Stamp data, std::uint64_t tag) override;

    [[nodiscard]] Stamp peek(Lpn page) const override;
    void for_each_held(const PageRunVisitor& visit) const override {
        map_.for_each_run(Lpn(0), Lpn(shape().pages), visit);
    }
    void prefetch(Lpn page) const override { map_.prefetch(page); }
    [[nodiscard]] Promise promise() const override { return {}; }
    [[nodiscard]] double free_share() const override;

    [[nodiscard]] std::string description() const override;
    [[nodiscard]] std::string activity() const override;
    void report(const Figures& figures) const override;
    [[nodiscard]] std::vector<std::string> warnings() const override;
    void audit() const override;

private:
    using Lbn = Address<struct LogicalBlocks, std::uint32_t>;

    /// The lists that blocks are in, the oldest first. Data blocks and the sequential log are in neither.
    enum List : std::uint32_t { free_blocks, random_logs };
    /// What is stored beside a page that the host wrote, as its tag.
    enum Written : std::uint64_t { at_its_offset, to_a_random_log };

    struct SequentialLog {
        Lbn owner;
        Pbn block;
    };

    struct Counters {
        std::uint64_t switch_merges = 0;
        std::uint64_t partial_merges = 0;
        std::uint64_t full_merges = 0;
        std::uint64_t copies = 0;
        std::uint64_t logs_reclaimed = 0;
    };

    FastFtl(Wiring& wiring, Nand& nand, const FastSettings& settings);

    [[nodiscard]] std::uint32_t block_pages() const { return block_pages_.value(); }
    [[nodiscard]] Ppn first_page(Pbn block) const { return nand().geometry().first_page(block); }
    [[nodiscard]] Lpn first_page(Lbn block) const { return Lpn(std::uint64_t{block.value} * block_pages()); }
    [[nodiscard]] Lbn block_of(Lpn page) const {
        return Lbn(static_cast<std::uint32_t>(page.value) / block_pages_);
    }
    [[nodiscard]] std::uint32_t offset_in_block(Lpn page) const {
        return static_cast<std::uint32_t>(page.value) % block_pages_;
    }
    /// The last logical block may be short.
    [[nodiscard]] std::uint32_t length(Lbn block) const;
    [[nodiscard]] std::optional<Pbn> data_block(Lbn block) const;
    void set_data_block(Lbn block, Pbn data) { data_blocks_[block] = data.value + 1; }

    // FAST packs nothing, so the map's slots are flash pages.
    [[nodiscard]] std::optional<Ppn> locate(Lpn page) const {
        const std::optional<Psn> slot = map_.find(page);
        return slot ? std::optional(Ppn(slot->value)) : std::nullopt;
    }
    [[nodiscard]] Lpn owner(Ppn page) const { return map_.owner(Psn(page.value)); }

    Ticket read_flash(Lpn page, Ticket after);
    Ticket place(Lpn page, Stamp data, Ticket after);
    Ticket append_to_random_log(Lpn page, Stamp data, Ticket after);
    Ticket program(Lpn page, Ppn to, Stamp data, Written how, Ticket after);
    void remap(Lpn page, Ppn to, Ticket superseded);
    void unmap(Lpn page, Ticket superseded);
    Pbn take_free_block();
    Ticket erase(Pbn block, Cause cause, Ticket after);

    Ticket merge_sequential_log(Ticket after);
    Ticket reclaim_random_log(Ticket after);
    Ticket full_merge(Lbn block, Cause cause, Ticket after);
    Ticket gather(Lbn block, std::uint32_t from, Pbn into, Cause cause, Ticket after);

    void label_all();
    void map_newest_versions();
    [[nodiscard]] std::optional<std::uint64_t> random_log_age(Pbn block) const;
    void adopt_in_place(Pbn block);
    void prefer_copies(Lbn block);

    LogicalSize size_;
    Divisor block_pages_;
    Table<std::uint32_t, Lbn> data_blocks_;  // one more than the block, so that a fresh table has none
    std::uint32_t most_random_logs_;
    FtlTraffic& traffic_;
    Counters& counters_;
    PageMap map_;
    SlotLists lists_;
    EraseGuard<Pbn> guard_;
    Outstanding writes_;
    std::optional<SequentialLog> sequential_;
    std::uint32_t free_count_;
    std::uint32_t random_log_count_ = 0;
    std::uint64_t sequence_ = 0;
    std::vector<Ppn> sources_;
};

}  // namespace ssdsim
