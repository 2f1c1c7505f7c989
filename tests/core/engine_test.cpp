#include "ssdsim/core/engine.hpp"

#include <map>

#include "ssdsim/core/random.hpp"
#include "support/files.hpp"

namespace ssdsim {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

/// Notes what it is told, and ends each task at once unless it is `forgetful`.
struct Witness final : Actor {
    explicit Witness(Engine& e) : engine(e) {}
    void start(Ticket task, std::uint64_t arg) override {
        wake(arg);
        if (!forgetful) engine.finish(task);
    }
    void wake(std::uint64_t arg) override {
        args.push_back(arg);
        times.push_back(engine.now());
    }

    Engine& engine;
    std::vector<std::uint64_t> args;
    std::vector<Time> times;
    bool forgetful = false;
};

TEST(Engine, RunsEventsByTimeAndThenInTheOrderScheduled) {
    Engine engine;
    Witness witness(engine);
    for (const auto& [at, arg] : {std::pair{5us, 1}, {2us, 2}, {5us, 3}, {2us, 4}, {5us, 5}, {3us, 6}})
        engine.schedule(at, witness, arg);
    engine.cancel(witness, 6);
    engine.run_until(1ms);
    EXPECT_THAT(witness.args, ElementsAre(2, 4, 1, 3, 5));
    EXPECT_EQ(engine.now(), 1ms);
}

TEST(Engine, DelaysOverlapAndAServerQueues) {
    Engine engine;
    Witness witness(engine);
    Server server(engine);
    engine.add(witness, 0, engine.join(engine.delay(3us, {}), engine.delay(7us, {})));
    engine.add(witness, 0, engine.join(server.serve(10us, {}), server.serve(10us, engine.delay(1us, {}))));
    engine.drain();
    EXPECT_THAT(witness.times, ElementsAre(7us, 20us));
}

TEST(Engine, AnOldTicketStaysDoneWhenItsTaskIsUsedAgain) {
    Engine engine;
    const Ticket old = engine.delay(1us, {});
    engine.drain();
    const Ticket fresh = engine.delay(1us, {});
    EXPECT_TRUE(engine.done(old));
    EXPECT_FALSE(engine.done(fresh));
}

TEST(Engine, ALongChainOfJoinsDoesNotOverflowTheStack) {
    Engine engine;
    const Ticket early = engine.delay(1us, {});
    Ticket all = engine.delay(2us, {});
    for (int i = 0; i < 500'000; ++i) all = engine.join(all, early);
    engine.drain();
    EXPECT_TRUE(engine.done(all));
}

TEST(Engine, OutstandingWorkIsWaitedForAgainAndAgain) {
    Engine engine;
    Witness witness(engine);
    Outstanding writes(engine);
    for (int i = 1000; i > 0; --i) writes.add(engine.delay(i * 1us, {}));
    engine.add(witness, 0, writes.all());
    engine.add(witness, 0, writes.all());
    engine.drain();
    EXPECT_THAT(witness.times, ElementsAre(1ms, 1ms));
}

TEST(Engine, ALostTaskIsAFaultAndNotAHang) {
    Engine engine;
    Witness witness(engine);
    witness.forgetful = true;
    engine.add(witness, 0, {});
    EXPECT_THAT(test::error_of<Fault>([&] { engine.drain(); }), HasSubstr("never end"));
}

TEST(Engine, KeepsThatOrderForAnyNumberOfEvents) {
    Engine engine;
    Witness witness(engine);
    std::multimap<Time, std::uint64_t> waiting;
    std::vector<std::uint64_t> expected;
    Random random(1);
    for (std::uint64_t id = 0; id < 30'000; ++id) {
        const Time at = engine.now() + Time(random.below(id % 3000 < 1500 ? 400 : 6));
        engine.schedule(at, witness, id);
        waiting.emplace(at, id);
        if (random.chance(0.05)) {
            const auto chosen =
                std::next(waiting.begin(), static_cast<std::ptrdiff_t>(random.below(waiting.size())));
            engine.cancel(witness, chosen->second);
            waiting.erase(chosen);
        }
        for (auto steps = random.below(id % 2000 < 1000 ? 2 : 4); steps > 0 && !waiting.empty(); --steps) {
            expected.push_back(waiting.extract(waiting.begin()).mapped());
            engine.step();
        }
        ASSERT_EQ(engine.idle(), waiting.empty());
    }
    EXPECT_EQ(witness.args, expected);
}

}  // namespace
}  // namespace ssdsim
