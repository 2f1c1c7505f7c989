// Each kind of policy, with each mistake that it can make. The error names the policy.
#include "ssdsim/cache/replacement_policy.hpp"
#include "ssdsim/ftl/gc_policy.hpp"
#include "ssdsim/ftl/gc_trigger.hpp"
#include "ssdsim/ftl/placement_policy.hpp"
#include "ssdsim/media/die_scheduler.hpp"
#include "ssdsim/media/error_model.hpp"
#include "support/drives.hpp"

namespace ssdsim::test {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;

/// The call that goes wrong, and how.
struct Mistake {
    enum class Kind { wrong_answer, exception, foreign_exception };

    std::string call;
    Kind kind = Kind::wrong_answer;

    std::uint32_t at(std::string_view name, std::uint32_t right = 0) const {
        if (name != call) return right;
        if (kind == Kind::exception) throw std::out_of_range("planted");
        if (kind == Kind::foreign_exception) throw 7;  // NOLINT(hicpp-exception-baseclass)
        return 1000;
    }
} mistake;

struct FaultyPlacement final : PlacementPolicy {
    explicit FaultyPlacement(const Scope& scope) {
        scope.figures.count(mistake.at("figure") == 0 ? "fine" : "a.b", "Nothing.");
    }
    [[nodiscard]] DataClass classes() const override { return mistake.at("classes", 2); }
    DataClass for_write(const HostWrite& /*write*/) override { return mistake.at("for_write"); }
    DataClass for_copy(Lpn /*page*/, const BlockInfo& /*victim*/) override { return mistake.at("for_copy"); }
    void reclaimed(const BlockInfo& /*block*/) override { mistake.at("reclaimed"); }
};

struct FaultyGcPolicy final : GcPolicy {
    explicit FaultyGcPolicy(const GcScope& scope) : info(scope.info) {}
    void insert(Block block, std::uint32_t /*valid*/) override {
        info(mistake.at("info", block));
        blocks.push_back(block);
    }
    void update(Block /*block*/, std::uint32_t /*valid*/) override { mistake.at("update"); }
    void remove(Block block) override { std::erase(blocks, block); }
    Block choose() override { return mistake.at("choose", blocks.front()); }

    std::function<BlockInfo(Block)> info;
    std::vector<Block> blocks;
};

struct FaultyTrigger final : GcTrigger {
    explicit FaultyTrigger(const Scope& /*scope*/) {}
    [[nodiscard]] bool uses(Occasion occasion) const override { return occasion == Occasion::write; }
    bool begins(Occasion /*occasion*/, std::uint32_t /*plane*/, std::uint32_t /*free*/) override {
        return mistake.at("begins") != 0;
    }
};

struct FaultyScheduler final : DieScheduler {
    explicit FaultyScheduler(const Scope& /*scope*/) {}
    [[nodiscard]] Queue queues() const override { return mistake.at("queues", 2); }
    Queue queue_of(const Command& command) override {
        return mistake.at("queue_of", command.is_host_read() ? 1 : 0);
    }
    Queue choose(std::uint32_t /*die*/, std::span<const Head> /*waiting*/, Time /*now*/) override {
        return mistake.at("choose");
    }
};

struct FaultyErrorModel final : ErrorModel {
    explicit FaultyErrorModel(const Scope& /*scope*/) {}
    double mean_retries(const Read& /*read*/) override { return mistake.at("mean_retries"); }
};

struct FaultyReplacement final : ReplacementPolicy {
    explicit FaultyReplacement(const Scope& scope) : queue(scope.queue) {}
    void used(Frame frame) override { queue.move_to_back(mistake.at("used", frame)); }
    Frame choose() override { return mistake.at("choose", queue.front()); }

    FrameQueue& queue;
};

const Registration<PlacementType> faulty_placement({"faulty", "For tests.", plain_policy<FaultyPlacement>});
const Registration<GcPolicyType> faulty_gc_policy({"faulty", "For tests.", plain_gc_policy<FaultyGcPolicy>});
const Registration<GcTriggerType> faulty_trigger({"faulty", "For tests.", plain_policy<FaultyTrigger>});
const Registration<DieSchedulerType> faulty_scheduler({"faulty", "For tests.",
                                                       plain_policy<FaultyScheduler>});
const Registration<ErrorModelType> faulty_error_model({"faulty", "For tests.",
                                                       plain_policy<FaultyErrorModel>});
const Registration<ReplacementType> faulty_replacement({"faulty", "For tests.",
                                                        plain_policy<FaultyReplacement>});

std::string fault_of(const std::string& path, const Mistake& planted) {
    mistake = planted;
    try {
        return run(small_drive({R"(buffer={"type": "write_buffer", "over": "ftl", "capacity": "16KiB"})",
                                "workload.write_ratio=0.7", "workload.requests=1000", path + "=faulty"}))
            .fault;
    } catch (const Fault& fault) {
        return fault.what();
    }
}

TEST(FaultyPolicies, AreNamedWithWhatTheyDid) {
    for (const auto& [path, call, words] : std::vector<std::array<std::string, 3>>{
             {"ftl.placement", "figure", "has a dot"},
             {"ftl.placement", "classes", "has 1000 classes"},
             {"ftl.placement", "for_write", "chose class 1000, and has only 0 to 1"},
             {"ftl.placement", "for_copy", "chose class 1000"},
             {"ftl.placement", "reclaimed", ""},
             {"ftl.gc.policy", "info", "there is no block 1000"},
             {"ftl.gc.policy", "update", ""},
             {"ftl.gc.policy", "choose", "chose block 1000"},
             {"ftl.gc.trigger", "begins", ""},
             {"nand.scheduler", "queues", "1000 queues"},
             {"nand.scheduler", "queue_of", "queue 1000"},
             {"nand.scheduler", "choose", "queue 1000"},
             {"nand.retries.model", "mean_retries", "a mean of 1000 retries"},
             {"buffer.replacement", "used", "frame 1000 is not in the queue"},
             {"buffer.replacement", "choose", "chose frame 1000"}}) {
        SCOPED_TRACE(call);
        const auto names_it = HasSubstr(path.substr(path.find('.') + 1) + "=faulty");
        EXPECT_EQ(fault_of(path, {}), "");
        if (!words.empty()) {
            EXPECT_THAT(fault_of(path, {call}), AllOf(names_it, HasSubstr(words)));
        }
        EXPECT_THAT(fault_of(path, {call, Mistake::Kind::exception}), AllOf(names_it, HasSubstr("planted")));
        EXPECT_THAT(fault_of(path, {call, Mistake::Kind::foreign_exception}), names_it);
    }
    mistake = {};
}

TEST(FaultyPolicies, ThatDoNotPersistAreNamedBeforeARun) {
    for (const std::string key : {"placement", "gc.trigger"})
        EXPECT_THAT(error_of([&] { Drive(small_drive({"ftl." + key + "=faulty"})).require_savable(); }),
                    AllOf(HasSubstr(key + "=faulty"), HasSubstr("persist")));
}

}  // namespace
}  // namespace ssdsim::test
