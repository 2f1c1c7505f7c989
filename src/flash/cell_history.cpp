#include "flash/cell_history.hpp"

#include <fmt/core.h>

#include "core/text.hpp"
#include "ssdsim/core/random.hpp"
#include "ssdsim/core/state.hpp"

namespace ssdsim::detail {

CellHistory::CellHistory(Context& context, const NandSettings& settings)
    : context_(context), settings_(settings), blocks_(context.memory, settings.geometry.blocks()) {
    if (!settings.retries) return;
    model_ = settings.error_model.make(
        ErrorScope{settings.geometry.pages_per_block, settings.bits_per_cell, figures_});
    keep_ages();
}

void CellHistory::keep_ages() {
    if (!programmed_at_) programmed_at_.emplace(context_.memory, settings_.geometry.pages());
}

void CellHistory::programmed(Ppn first, std::uint32_t count) {
    if (programmed_at_) std::fill_n(&(*programmed_at_)[first], count, clock());
}

bool CellHistory::erased(Pbn block) {
    Block& own = blocks_[block];
    own.reads = 0;
    if (!own.slc || !slc_wears_less()) return true;
    ++counters_.slc_erases;
    const std::uint64_t wear = own.slc_wear + *settings_.endurance;
    own.slc_wear = static_cast<std::uint32_t>(wear % *settings_.slc.endurance);
    return wear >= *settings_.slc.endurance;
}

std::uint32_t CellHistory::draw_retries(Pbn block, Ppn page, std::uint32_t erases, bool programmed) {
    const Block& own = blocks_[block];
    // A read of an erased page stands for one of data from before the trace.
    const Time since = programmed ? programmed_at(page) : 0ns;
    const double mean = model_.call<&ErrorModel::mean_retries>(
        ErrorModel::Read{settings_.initial_erases + erases, std::max(clock() - since, 0ns), own.reads,
                         page - settings_.geometry.first_page(block), own.slc});
    if (!(mean >= 0) || mean > ErrorModel::most_retries)
        model_.fail(fmt::format("gave a mean of {} retries, and may give from 0 to {}", mean,
                                ErrorModel::most_retries));
    // The draw goes by what sets this read apart, so there is no generator to be saved.
    std::uint64_t key = context_.seed;
    for (const std::uint64_t part :
         {std::uint64_t{page.value} << 32 | erases, std::uint64_t{own.slc_wear}, own.reads})
        key = scramble(key) + part;
    const auto whole = static_cast<std::uint32_t>(mean);
    const std::uint32_t retries = whole + (Random(key).chance(mean - whole) ? 1 : 0);
    counters_.retries += retries;
    return retries;
}

double CellHistory::wear_saved() const {
    if (!slc_wears_less()) return 0;
    return static_cast<double>(counters_.slc_erases) *
           (1 - static_cast<double>(*settings_.endurance) / static_cast<double>(*settings_.slc.endurance));
}

void CellHistory::start_counting() {
    counters_ = {};
    figures_.start_counting();
}

void CellHistory::report(const Figures& figures) const {
    if (!settings_.retries) return;
    figures.count("read_retries", counters_.retries,
                  "Times that a read was tried again. They are not in `reads`.");
    figures_.report(figures.within("retries"));
}

std::vector<std::string> CellHistory::notes() const {
    std::vector<std::string> notes;
    if (keeps_ages() && context_.closed_replay)
        notes.push_back(
            fmt::format("data ages by the times that the requests carry, also in a closed replay, where a "
                        "workload's are `interval` apart. That made {} in all",
                        human_time(microseconds(context_.trace_time))));
    if (has_gap_)
        notes.emplace_back(
            "the saved drive kept no ages, or no counts of reads. Without them, all its data counts as "
            "written when its run began, and as unread. To keep them, save it with the options that go by "
            "them");
    return notes;
}

void CellHistory::persist(StateStream& state) {
    state.column("reads", blocks_, std::uint64_t{1} << 62, &Block::reads);
    state.column("slc", blocks_, 1, &Block::slc);
    sets_modes_ |= std::ranges::any_of(blocks_, &Block::slc);
    state.column("slc_wear", blocks_, slc_wears_less() ? *settings_.slc.endurance - 1 : 0, &Block::slc_wear);
    if (!state.has("programmed_at", keeps_ages())) {
        if (keeps_ages()) was_not_saved();
        return;
    }
    keep_ages();
    state.column("programmed_at", *programmed_at_, (end_of_time + NandSettings::max_age).count());
}

}  // namespace ssdsim::detail
