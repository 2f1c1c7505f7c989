#pragma once

#include <span>

#include "flash/job.hpp"
#include "ssdsim/media/nand.hpp"

namespace ssdsim::detail {

/// Issues the operations of a collection, or of a block's rewrite, as one record with one ticket.
/// Each changes the flash's state at once. Nothing else may be issued to the flash while this lives.
class FlashBatch {
public:
    /// Nothing of it starts before `after`.
    FlashBatch(Nand& nand, Ticket after) : nand_(nand), after_(after) {}
    FlashBatch(const FlashBatch&) = delete;
    FlashBatch& operator=(const FlashBatch&) = delete;
    /// What was issued before a power cut goes on.
    ~FlashBatch() { close(); }

    /// The pages of a block must be read in rising order.
    void read(Ppn page, Cause cause) { read_parts(page, nand_.parts_, cause); }
    void program(Ppn page, const PageContent& content, Cause cause);
    /// As `Nand::copy`.
    void copy(std::span<const Ppn> from, Ppn to, Cause cause);

    // To pack parts of pages anew.

    /// Returns the place, for the program that takes the parts.
    OldPlace read_parts(Ppn page, std::uint32_t parts, Cause cause);
    /// Waits for the reads since the last program. The first of a batch may also wait for `earlier_parts`.
    void program_parts(Ppn page, std::span<const PageContent> parts, std::span<const OldPlace> from, Cause cause,
                       Ticket earlier_parts);
    /// Some parts of the last read did not fit in the last program, so the next waits for that read too.
    void carry_over() {
        if (batch_ != nullptr) batch_->first_unclaimed -= 2;
    }
    /// Ends with the reads that no program has waited for, or that were carried over.
    Ticket leftover();

    /// Ends when all of it has.
    Ticket close() {
        if (batch_ != nullptr) hand_over();
        return after_;
    }

private:
    Batch& batch();
    void hand_over();

    Nand& nand_;
    Ticket after_;
    Batch* batch_ = nullptr;  // until there is something to play or to log
};

}  // namespace ssdsim::detail
