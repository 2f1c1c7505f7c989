#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "ssdsim/core/component.hpp"
#include "ssdsim/core/divisor.hpp"
#include "ssdsim/media/die_scheduler.hpp"
#include "ssdsim/media/error_model.hpp"
#include "ssdsim/media/medium.hpp"

namespace ssdsim {

namespace detail {
class CellHistory;
class FlashBatch;
struct Cells;
class FlashScheduler;
}  // namespace detail

/// The defaults are the SLC part of Agrawal and others (USENIX ATC 2008), which the CDM paper also uses.
struct NandSettings {
    struct Energy {
        double read = 0;  ///< Joules, as are the next two.
        double program = 0;
        double erase = 0;
        double idle = 0;  ///< Watts for each die.
    };

    /// Of a block in SLC mode.
    struct Slc {
        Time read_time = 25us;
        Time program_time = 200us;
        std::optional<Time> erase_time;
        std::optional<std::uint64_t> endurance;

        bool operator==(const Slc&) const = default;
    };

    static constexpr Time max_age = 20 * 365 * 24h;

    Geometry geometry;
    /// A time for each type of page, in turn through a block.
    std::vector<Time> read_time{25us};
    std::vector<Time> program_time{200us};
    Time erase_time = 1500us;
    Time transfer_time = 100us;
    bool copyback = true;
    bool multi_plane = false;
    bool read_priority = false;
    std::uint32_t max_passes = 16;
    bool suspend = false;
    Time suspend_time = 20us;
    std::uint32_t max_suspends = 8;
    std::optional<std::uint64_t> endurance;
    Energy energy;
    std::optional<Bytes> capacity{};
    /// Unless it is declared, `read_priority` and `suspend` choose.
    PolicyChoice<DieSchedulerType> scheduler{"scheduler", "fifo"};
    double program_spread = 0;
    Time program_pulse{};
    Time erase_pulse{};
    /// `declare` has then made `geometry`, `transfer_time` and `energy` those of the ganged planes.
    bool gang_planes = false;
    std::uint32_t bits_per_cell = 1;
    Slc slc{};
    std::uint64_t initial_erases = 0;
    Time initial_age{};
    PolicyChoice<ErrorModelType> error_model{"retries.model", "table"};
    /// Whether the `error_model` is asked. `declare` sets it.
    bool retries = false;

    void declare(Parameters& p);
};

/// How long each operation takes on an idle drive, on average.
struct FlashCosts {
    Time read;
    Time program;
    Time copy;
    Time erase;
};

/// NAND flash. It stops a layer that programs a page twice or out of order, with a Fault.
///
/// Operations on one block take effect in time in the order in which they were issued, as far as that can
/// be seen: a read waits for its page's program, an erase for earlier reads, a program for the one before.
/// A caller need only say what an operation waits for in other blocks. A page that is being copied is read
/// at its old place, and that block's erase waits for the read.
class Nand final : public Component, public WearingMedium {
public:
    Nand(Wiring& wiring, const NandSettings& settings);
    ~Nand() override;

    [[nodiscard]] const Geometry& geometry() const { return settings_.geometry; }
    [[nodiscard]] FlashCosts costs() const;
    [[nodiscard]] Pbn block_of(Ppn page) const { return Pbn(page.value / pages_per_block_); }
    [[nodiscard]] std::uint32_t plane_of(Pbn block) const { return block.value / blocks_per_plane_; }

    /// `data` and `oob` give what is read.
    Ticket read(Ppn page, Cause cause, Ticket after) { return read_parts(page, parts_, cause, after); }

    /// Pages may be skipped.
    [[gnu::always_inline]] Ticket program(Ppn page, const PageContent& content, Cause cause, Ticket after) {
        const std::uint32_t advance = record_program(page, content);
        return observed() ? issue_program(page, advance, cause, after) : after;
    }

    /// Whether nothing would show of an operation but its count: there is no timing, log or check.
    [[nodiscard]] bool only_counts() const { return !observed() && !data_->needed(); }
    /// Programs consecutive pages of a block at once, while it `only_counts`.
    void count_programs(Ppn first, std::uint32_t pages) {
        claim(first, pages);
        counters_.programs += pages;
    }

    /// Gives a page what it holds before the run begins. That takes no time, and is not counted.
    void preload(Ppn page, const PageContent& content) {
        claim(page, 1, false);
        if (data_->needed()) store(page, content);
    }
    /// Under `--check`: says what a page of a drive that was loaded, or aged quickly, is taken to hold.
    void relabel(Ppn page, std::uint32_t part, const PageContent& content) {
        data_->set(place(page, part), content.data);
        oob_->set(place(page, part), content.oob);
    }
    /// Changes what a page is to be programmed with, if that has not started and is no copy. Returns whether.
    bool amend(Ppn page, std::uint32_t part, Stamp data);

    /// Copies pages of one block, in rising order, to consecutive pages of another.
    Ticket copy(std::span<const Ppn> from, Ppn to, Cause cause, Ticket after);
    /// Throws a DeviceError for a block that is worn out.
    Ticket erase(Pbn block, Cause cause, Ticket after);
    /// Reads only the out-of-band part of each programmed page, as recovery does. It takes no channel.
    Ticket scan(Pbn block, Ticket after);
    /// The same as `scan` of every erased block, and far quicker to simulate.
    Ticket scan_erased(Ticket after);

    /// For an FTL that packs several logical pages into a flash page, before it programs any: from now on
    /// each page has this many parts, each with data and out-of-band bytes of its own.
    void divide_pages(std::uint32_t parts);
    /// Only so many of the page's parts cross the channel, of which `first` is the first.
    Ticket read_parts(Ppn page, std::uint32_t parts, Cause cause, Ticket after, std::uint32_t first = 0) {
        ++counters_.reads;
        return observed() || history_ ? issue_read(page, parts, cause, after, first) : after;
    }
    /// Programs every part, on a drive with capacitors: if the power fails, it is before the program or
    /// after.
    Ticket program_parts(Ppn page, std::span<const PageContent> parts, Cause cause, Ticket after);

    [[nodiscard]] Stamp data(Ppn page, std::uint32_t part = 0) const { return data_->get(place(page, part)); }
    [[nodiscard]] OutOfBand oob(Ppn page, std::uint32_t part = 0) const {
        return oob_->get(place(page, part));
    }
    /// The first page of the block that may still be programmed.
    [[nodiscard]] std::uint32_t next_page(Pbn block) const { return blocks_[block].next_page; }

    /// Ends when the die has nothing left to do.
    Ticket idle(std::uint32_t die);
    /// When the last operation ended. Every die is idle.
    [[nodiscard]] Time idle_since() const;

    /// The pages of a block in SLC mode.
    [[nodiscard]] std::uint32_t slc_pages() const {
        return geometry().pages_per_block / settings_.bits_per_cell;
    }
    /// Sets the mode of a block that is erased. It holds until it is set again.
    void set_slc(Pbn block, bool slc);
    [[nodiscard]] bool is_slc(Pbn block) const { return history_ && history_says_slc(block); }

    /// For an FTL that goes by `reads_of`, before the run.
    void keep_read_counts() { history(); }
    /// Since the block's erase, and not counting copies.
    [[nodiscard]] std::uint64_t reads_of(Pbn block) const;
    /// The same for `age_of`.
    void keep_ages();
    /// Of a programmed page, by trace time.
    [[nodiscard]] Time age_of(Ppn page) const;

    /// The block will be used soon: fetches its entries into the processor's cache.
    void prefetch(Pbn block) const;

    /// Erases of a block since the run began, warm-up included. One in SLC mode counts by its endurance.
    [[nodiscard]] std::uint32_t wear(Pbn block) const { return blocks_[block].erases; }
    /// Whether it has had its last erase. It can still be filled, and read for ever.
    [[nodiscard]] bool worn_out(Pbn block) const {
        return settings_.endurance && settings_.initial_erases + wear(block) >= *settings_.endurance;
    }
    /// Preconditioning leaves a drive that is full, but new: its erases wear nothing.
    void set_wearing(bool wearing) { wearing_ = wearing; }

    /// Nothing if no block was erased. Without an `endurance` it goes by the default part's 100,000 erases.
    [[nodiscard]] std::optional<Lifetime> lifetime() const override;
    [[nodiscard]] std::uint32_t dies() const override { return geometry().dies(); }
    [[nodiscard]] Bytes bytes_programmed() const override { return programs() * geometry().page_size; }

    [[nodiscard]] std::uint64_t programs() const { return counters_.programs; }
    [[nodiscard]] std::uint64_t erases() const { return counters_.erases; }
    /// Of the time that was counted, the share for which each was held.
    [[nodiscard]] std::vector<double> die_busy() const;
    [[nodiscard]] std::vector<double> channel_busy() const;

    void set_log(std::function<void(const FlashRecord&)> log) override;

    [[nodiscard]] std::string description() const override;
    [[nodiscard]] std::string activity() const override;
    void report(const Figures& figures) const override;
    [[nodiscard]] std::vector<std::string> notes() const override;
    void start_counting() override;
    void persist(StateStream& state) override;
    /// A collection on every plane.
    [[nodiscard]] std::uint64_t backlog_pages() const override {
        return geometry().pages() / geometry().blocks_per_plane;
    }
    [[nodiscard]] bool is_medium() const override { return true; }

private:
    friend class detail::FlashBatch;

    struct Block {
        std::uint32_t next_page;
        std::uint32_t erases;
    };

    struct Counters {
        std::uint64_t reads = 0;
        std::uint64_t programs = 0;
        std::uint64_t erases = 0;
    };

    struct WearSpread {
        std::uint32_t least;
        std::uint32_t most;
        double mean;
        double deviation;
    };

    [[nodiscard]] std::uint64_t place(Ppn page, std::uint32_t part) const {
        return std::uint64_t{page.value} * parts_ + part;
    }
    [[nodiscard]] bool observed() const { return context_.engine.timed() || logging_; }

    /// Checks that `count` pages from `first` may be programmed. Returns how far the block's next page moves.
    [[gnu::always_inline]] std::uint32_t claim(Ppn first, std::uint32_t count, bool in_run = true) {
        const Pbn block = block_of(first);
        const std::uint32_t index = first - geometry().first_page(block);
        if (block.value >= blocks_.size() || index < next_page(block) ||
            index + count > pages_per_block_.value())
            refuse_program(first);
        if (history_) [[unlikely]]
            note_programs(first, count, in_run);
        const std::uint32_t advance = index + count - next_page(block);
        blocks_[block].next_page = index + count;
        return advance;
    }

    // These change the state, and return how far the block's next page moves.
    [[gnu::always_inline]] std::uint32_t record_program(Ppn page, const PageContent& content) {
        const std::uint32_t advance = claim(page, 1);
        if (data_->needed()) store(page, content);
        ++counters_.programs;
        return advance;
    }
    std::uint32_t record_parts(Ppn page, std::span<const PageContent> parts);
    /// Returns the pages that it skips.
    std::uint32_t record_copies(std::span<const Ppn> from, Ppn to);

    detail::CellHistory& history();
    [[nodiscard]] bool history_says_slc(Pbn block) const;
    void note_programs(Ppn first, std::uint32_t count, bool in_run);
    // How the cells take a write to the page, and a read of it, whose retries this draws.
    [[nodiscard]] detail::Cells mode_at(Ppn page) const;
    detail::Cells sense(Ppn page);

    [[noreturn]] void refuse_program(Ppn page) const;
    void store(Ppn page, const PageContent& content);
    void fill(Pbn block, Stamp data);
    Ticket issue_read(Ppn page, std::uint32_t parts, Cause cause, Ticket after, std::uint32_t first);
    Ticket issue_program(Ppn page, std::uint32_t advance, Cause cause, Ticket after);
    void set_uncounted_wear();
    [[nodiscard]] WearSpread counted_wear() const;
    void report_energy(const Figures& figures) const;

    Context& context_;
    NandSettings settings_;
    Divisor pages_per_block_;
    Divisor blocks_per_plane_;
    Table<Block, Pbn> blocks_;
    Table<std::uint32_t, Pbn> uncounted_wear_;
    std::uint32_t parts_ = 0;
    // Always there; `divide_pages` makes them anew.
    std::optional<OptionalTable<Stamp>> data_;
    std::optional<OptionalTable<OutOfBand>> oob_;
    std::unique_ptr<detail::FlashScheduler> scheduler_;
    Counters counters_;
    bool logging_ = false;
    bool wearing_ = true;
    std::unique_ptr<detail::CellHistory> history_;  // null unless something goes by it
};

/// The flash that the reference parameter `key` names.
inline Nand& attach_nand(Wiring& wiring, std::string_view key, const std::string& component) {
    return wiring.attach<Nand>(key, component, "a nand");
}

}  // namespace ssdsim
