#pragma once

#include <optional>

#include "flash/timing.hpp"
#include "ssdsim/media/nand.hpp"

namespace ssdsim::detail {

/// What the cells have been through: each block's mode and reads, and each page's age. A flash has it only
/// if something goes by it.
class CellHistory {
public:
    CellHistory(Context& context, const NandSettings& settings);

    void keep_ages();
    [[nodiscard]] bool keeps_ages() const { return programmed_at_.has_value(); }
    [[nodiscard]] bool sets_modes() const { return sets_modes_; }
    /// Trace time, from when the data of preconditioning was written.
    [[nodiscard]] Time clock() const { return settings_.initial_age + context_.trace_time; }
    [[nodiscard]] Time programmed_at(Ppn page) const { return (*programmed_at_)[page]; }
    [[nodiscard]] std::uint64_t reads(Pbn block) const { return blocks_[block].reads; }
    [[nodiscard]] bool is_slc(Pbn block) const { return blocks_[block].slc; }

    void set_slc(Pbn block, bool slc) {
        blocks_[block].slc = slc;
        sets_modes_ = true;
    }
    void programmed(Ppn first, std::uint32_t count);
    void count_read(Pbn block) { ++blocks_[block].reads; }
    /// Returns whether the block is worn by one more erase. In SLC mode that may take several.
    bool erased(Pbn block);
    /// For a page of a block that has had so many `erases` in the run.
    std::uint32_t draw_retries(Pbn block, Ppn page, std::uint32_t erases, bool programmed);

    /// What the counted erases in SLC mode would have worn more as native ones, in erases.
    [[nodiscard]] double wear_saved() const;
    [[nodiscard]] std::uint64_t retries() const { return counters_.retries; }
    void start_counting();
    void report(const Figures& figures) const;
    [[nodiscard]] std::vector<std::string> notes() const;
    void persist(StateStream& state);
    /// The drive that is being loaded kept less than this one does. That matters if it has served requests.
    void was_not_saved() { has_gap_ = context_.trace_time != 0ns; }

private:
    struct Block {
        std::uint64_t reads;     // since its erase
        std::uint32_t slc_wear;  // short of a whole erase, which is `slc.endurance`
        bool slc;
    };

    struct Counters {
        std::uint64_t retries = 0;
        std::uint64_t slc_erases = 0;
    };

    [[nodiscard]] bool slc_wears_less() const { return settings_.endurance && settings_.slc.endurance; }

    Context& context_;
    const NandSettings& settings_;
    Table<Block, Pbn> blocks_;
    std::optional<Table<Time, Ppn>> programmed_at_;  // by `clock`
    PolicyFigures figures_;
    NamedPolicy<ErrorModel> model_;
    Counters counters_;
    bool sets_modes_ = false;
    bool has_gap_ = false;
};

}  // namespace ssdsim::detail

inline ssdsim::detail::Cells ssdsim::Nand::mode_at(Ppn page) const {
    return {.slc = history_ && history_->is_slc(block_of(page))};
}
