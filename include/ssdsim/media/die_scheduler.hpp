#pragma once

#include <span>

#include "ssdsim/core/origin.hpp"
#include "ssdsim/core/policy.hpp"
#include "ssdsim/media/flash.hpp"

namespace ssdsim {

/// One instance serves all the dies of a flash.
struct DieScope {
    std::uint32_t dies;
    PolicyFigures& figures;  ///< Reported under `scheduler`.
};

/// Chooses a die's next command. It sorts commands into queues, each of which is served in order, and chooses
/// among the queues. Only commands that are free to start wait in them, so no choice breaks a rule of flash.
///
/// Queue 0 is the ordinary one. It gets a turn after `max_passes` commands from the others, and under
/// `suspend` a host read at the head of another interrupts a program or an erase.
class DieScheduler : public Policy<DieScheduler, DieScope> {
public:
    using Queue = std::uint32_t;
    static constexpr Queue most_queues = 16;

    struct Command {
        FlashRecord::Op op;  ///< A copyback is a program.
        Cause cause;
        Origin origin;

        /// Whether a host read waits for it.
        [[nodiscard]] bool is_host_read() const {
            return op == FlashRecord::Op::read && cause == Cause::host && origin.kind == Origin::Class::read;
        }
    };

    /// The first command of a queue.
    struct Head {
        Queue queue;
        std::uint64_t order;  ///< The lower was issued earlier.
    };

    /// How many each die has. It is asked once.
    [[nodiscard]] virtual Queue queues() const = 0;
    /// A collection's reads of a block all go where the first does, and so do its programs.
    virtual Queue queue_of(const Command& command) = 0;
    /// It is asked when several queues hold commands. They are given in rising order.
    virtual Queue choose(std::uint32_t die, std::span<const Head> waiting, Time now) = 0;
};

/// A value of `nand.scheduler`.
using DieSchedulerType = PolicyType<DieScheduler>;

}  // namespace ssdsim
