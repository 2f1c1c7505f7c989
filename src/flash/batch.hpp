#pragma once

#include <span>

#include "flash/job.hpp"
#include "ssdsim/media/nand.hpp"

namespace ssdsim::detail {

/// A batch that may be given more, for as long as it has not ended.
struct BatchSoFar {
    Batch* batch = nullptr;
    Ticket ticket;
};

/// Issues the operations of a collection, or of a block's rewrite, as one record with one ticket.
/// Each changes the flash's state at once. Nothing else may be issued to the flash while this lives.
class FlashBatch {
public:
    /// Nothing of it starts before `after`.
    FlashBatch(Nand& nand, Ticket after) : nand_(nand), after_(after) {}
    /// For a collection that is issued a little at a time: goes on with `so_far` if it can, and keeps that up
    /// to date. The ticket then stands for all that follows too, so nothing may wait for it until the last.
    FlashBatch(Nand& nand, Ticket after, BatchSoFar& so_far) : nand_(nand), after_(after), so_far_(&so_far) {}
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

    /// Returns `OldPlace::written`, for the program that takes the parts.
    Progress read_parts(Ppn page, std::uint32_t parts, Cause cause);
    /// Waits for the reads since the last program. It also waits for `earlier_parts`.
    void program_parts(Ppn page, std::span<const PageContent> parts, std::span<const OldPlace> from,
                       Cause cause, Ticket earlier_parts);
    /// Some parts of the last read did not fit in the last program, so the next waits for that read too.
    void carry_over() {
        if (batch_ != nullptr) batch_->first_unclaimed -= 2;
    }
    /// Whether more should go to a new batch, so that the memory of this one comes free.
    [[nodiscard]] static bool is_long(const Nand& nand, const BatchSoFar& so_far);
    /// Nothing more is added to the batch. Ends with its reads that no program has waited for, or that were
    /// carried over.
    static Ticket finish(Nand& nand, BatchSoFar& so_far);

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
    BatchSoFar* so_far_ = nullptr;
    Batch* batch_ = nullptr;  // until there is something to play or to log
};

}  // namespace ssdsim::detail
