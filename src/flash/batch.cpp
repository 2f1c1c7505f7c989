#include "flash/batch.hpp"

#include "flash/cell_history.hpp"
#include "flash/scheduler.hpp"

namespace ssdsim::detail {

inline Batch& FlashBatch::batch() {
    if (batch_ != nullptr) return *batch_;
    const bool goes_on = so_far_ != nullptr && !nand_.context_.engine.done(so_far_->ticket);
    batch_ = &nand_.scheduler_->open_batch(goes_on ? so_far_->batch : nullptr, after_);
    return *batch_;
}

void FlashBatch::hand_over() {
    after_ = nand_.scheduler_->close_batch(*batch_, after_);
    if (so_far_ != nullptr) *so_far_ = {batch_, after_};
    batch_ = nullptr;
}

bool FlashBatch::is_long(const Nand& nand, const BatchSoFar& so_far) {
    return !nand.context_.engine.done(so_far.ticket) && nand.scheduler_->is_long(*so_far.batch);
}

Ticket FlashBatch::finish(Nand& nand, BatchSoFar& so_far) {
    if (nand.context_.engine.done(std::exchange(so_far.ticket, {}))) return {};
    return nand.scheduler_->leftover(*so_far.batch);
}

Progress FlashBatch::read_parts(Ppn page, std::uint32_t parts, Cause cause) {
    ++nand_.counters_.reads;
    const Cells cells = nand_.history_ ? nand_.sense(page) : Cells{};
    return nand_.observed() ? nand_.scheduler_->add_read(batch(), cause, cells, page, parts) : 0;
}

void FlashBatch::program(Ppn page, const PageContent& content, Cause cause) {
    const std::uint32_t advance = nand_.record_program(page, content);
    if (nand_.observed())
        nand_.scheduler_->add_program(batch(), cause, nand_.mode_at(page), page, advance, {});
}

void FlashBatch::program_parts(Ppn page, std::span<const PageContent> parts, std::span<const OldPlace> from,
                               Cause cause, Ticket earlier_parts) {
    const std::uint32_t advance = nand_.record_parts(page, parts);
    if (nand_.observed())
        nand_.scheduler_->add_program(batch(), cause, nand_.mode_at(page), page, advance, from,
                                      earlier_parts);
}

void FlashBatch::copy(std::span<const Ppn> from, Ppn to, Cause cause) {
    // Pages go one at a time if the power may fail between two, or if SLC mode or retries give each its own
    // time.
    const bool differ = nand_.history_ && !from.empty() &&
                        (nand_.settings_.retries || nand_.mode_at(from[0]).slc || nand_.mode_at(to).slc);
    const std::size_t most = differ || nand_.context_.power.may_fail() ? 1 : from.size();
    for (; !from.empty(); from = from.subspan(most), ++to) {
        const std::uint32_t skipped = nand_.record_copies(from.first(most), to);
        const Cells source = differ ? nand_.sense(from[0]) : Cells{};
        if (nand_.observed())
            nand_.scheduler_->add_copies(batch(), cause, from.first(most), to, skipped, source,
                                         nand_.mode_at(to));
    }
}

}  // namespace ssdsim::detail
