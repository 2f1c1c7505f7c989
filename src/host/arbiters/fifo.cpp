#include <queue>
#include <tuple>

#include "ssdsim/sim/arbiter.hpp"

namespace ssdsim {
namespace {

class FirstComeArbiter final : public Arbiter {
public:
    void submitted(Queue queue, const Request& /*request*/, Time arrival) override {
        commands_.emplace(arrival, count_++, queue);
    }

    Queue choose() override {
        const Queue queue = std::get<Queue>(commands_.top());
        commands_.pop();
        return queue;
    }

private:
    using Command = std::tuple<Time, std::uint64_t, Queue>;

    std::priority_queue<Command, std::vector<Command>, std::greater<>> commands_;
    std::uint64_t count_ = 0;
};

const Registration<ArbiterType> fifo_arbiter{
    {"fifo", "One queue, in order of arrival.", [](const ArbiterSettings&) -> std::unique_ptr<Arbiter> {
         return std::make_unique<FirstComeArbiter>();
     }}};

}  // namespace
}  // namespace ssdsim
