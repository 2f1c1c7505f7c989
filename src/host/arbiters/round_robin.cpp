// The two arbiters of the NVMe base specification, section "Command Arbitration".
#include <array>

#include "core/fifo.hpp"
#include "ssdsim/sim/arbiter.hpp"

namespace ssdsim {
namespace {

/// In a round each queue may send as many commands as it has weight, at most `burst` in a row. The round ends
/// when no queue has both commands and credit.
class RoundRobinArbiter final : public Arbiter {
public:
    explicit RoundRobinArbiter(const ArbiterSettings& settings) : burst_(settings.burst) {
        for (const ArbiterSettings::Queue& queue : settings.queues)
            queues_.push_back({.weight = queue.urgent ? burst_ : queue.weight, .urgent = queue.urgent});
    }

    void submitted(Queue queue, const Request& /*request*/, Time /*arrival*/) override {
        if (queues_[queue].commands++ == 0) line_up(queue);
    }

    Queue choose() override {
        Class& served = classes_[classes_[1].empty() ? 0 : 1];
        if (served.this_round.empty()) {
            std::swap(served.this_round, served.next_round);
            ++served.round;
        }
        const Queue chosen = served.this_round.front();
        State& queue = queues_[chosen];
        if (std::exchange(queue.round, served.round) != served.round) queue.sent = 0;
        --queue.commands;
        if (++queue.sent == queue.weight || ++served.in_a_row == burst_ || queue.commands == 0) {
            served.this_round.pop();
            served.in_a_row = 0;
            if (queue.commands != 0) line_up(chosen);
        }
        return chosen;
    }

    [[nodiscard]] std::optional<Queue> guess(std::size_t others) const override {
        const Fifo<Queue>& line = classes_[0].this_round;
        return others < line.size() ? std::optional(line[others]) : std::nullopt;
    }

private:
    struct State {
        std::uint32_t weight;
        bool urgent;
        std::uint32_t commands = 0;
        std::uint32_t sent = 0;  // in its last `round`
        std::uint64_t round = 0;
    };

    struct Class {
        Fifo<Queue> this_round;
        Fifo<Queue> next_round;
        std::uint64_t round = 0;
        std::uint32_t in_a_row = 0;

        [[nodiscard]] bool empty() const { return this_round.empty() && next_round.empty(); }
    };

    void line_up(Queue number) {
        const State& queue = queues_[number];
        Class& own = classes_[queue.urgent ? 1 : 0];
        (queue.round == own.round && queue.sent == queue.weight ? own.next_round : own.this_round).push() =
            number;
    }

    std::uint32_t burst_;
    std::vector<State> queues_;
    std::array<Class, 2> classes_;  // the second is the urgent one
};

std::unique_ptr<Arbiter> make_weighted(const ArbiterSettings& settings) {
    return std::make_unique<RoundRobinArbiter>(settings);
}

std::unique_ptr<Arbiter> make_round_robin(const ArbiterSettings& settings) {
    return make_weighted({{settings.queues.size(), {.weight = settings.burst}}, settings.burst});
}

const Registration<ArbiterType> round_robin_arbiter{
    {"round_robin", "Up to `burst` commands from each queue in turn.", make_round_robin}};
const Registration<ArbiterType> weighted_arbiter{
    {"weighted", "Urgent queues strictly first. The others share by weights that count commands.",
     make_weighted}};

}  // namespace
}  // namespace ssdsim
