// A die scheduler chooses the command that a die does next.
#include "ssdsim/media/die_scheduler.hpp"

namespace {

using namespace ssdsim;

/// Host reads first, then the host's other commands, and GC last.
class MyScheduler final : public DieScheduler {
public:
    explicit MyScheduler(const Scope& /*scope*/) {}

    [[nodiscard]] Queue queues() const override { return 3; }

    Queue queue_of(const Command& command) override {
        if (command.is_host_read()) return 2;
        return command.cause == Cause::host ? 1 : 0;
    }

    Queue choose(std::uint32_t /*die*/, std::span<const Head> waiting, Time /*now*/) override {
        return waiting.back().queue;
    }
};

const Registration<DieSchedulerType> scheduler_type({
    .name = "my_scheduler",
    .help = "Host reads, then host writes, then all else.",
    .declare = plain_policy<MyScheduler>,
});

}  // namespace
