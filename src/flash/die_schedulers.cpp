#include "ssdsim/media/die_scheduler.hpp"

namespace ssdsim {
namespace {

/// Host reads have the last of so many queues, which is served first.
template <DieScheduler::Queue count>
class ReadsFirst final : public DieScheduler {
public:
    explicit ReadsFirst(const Scope& /*scope*/) {}

    [[nodiscard]] Queue queues() const override { return count; }
    Queue queue_of(const Command& command) override { return command.is_host_read() ? count - 1 : 0; }
    Queue choose(std::uint32_t /*die*/, std::span<const Head> waiting, Time /*now*/) override {
        return waiting.back().queue;
    }
};

const Registration<DieSchedulerType> fifo_scheduler({"fifo", "The oldest command.",
                                                     plain_policy<ReadsFirst<1>>});
const Registration<DieSchedulerType> read_priority_scheduler({"read_priority",
                                                              "Host reads pass all other work.",
                                                              plain_policy<ReadsFirst<2>>});

}  // namespace
}  // namespace ssdsim
