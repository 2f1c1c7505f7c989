// An arbiter chooses the submission queue that fills a free place in the drive.
#include <set>

#include "ssdsim/sim/arbiter.hpp"

namespace {

using namespace ssdsim;

/// Strict priority: the tenant that the config names first goes first.
class MyArbiter final : public Arbiter {
public:
    void submitted(Queue queue, const Request& /*request*/, Time /*arrival*/) override {
        waiting_.insert(queue);
    }
    Queue choose() override { return waiting_.extract(waiting_.begin()).value(); }

private:
    std::multiset<Queue> waiting_;  // once for each command
};

const Registration<ArbiterType> arbiter_type({
    .name = "my_arbiter",
    .help = "The first queue that holds a command.",
    .make = [](const ArbiterSettings& /*settings*/) -> std::unique_ptr<Arbiter> {
        return std::make_unique<MyArbiter>();
    },
});

}  // namespace
