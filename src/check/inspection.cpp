#include "check/inspection.hpp"

#include <algorithm>

#include "check/block_checker.hpp"
#include "check/file_checker.hpp"
#include "check/power_cuts.hpp"

namespace ssdsim {
namespace {

/// A run that was never cut breaks no promise, and shows nothing.
void warn_of_missed_cuts(Results& results, const HostSettings& host, std::uint64_t steps,
                         std::uint64_t cuts) {
    if (const auto missed = std::ranges::upper_bound(host.power_cut_at, steps);
        missed != host.power_cut_at.end())
        results.warnings.push_back(fmt::format(
            "host.power_cut_at: the run ended after {} persistent steps, so there was no cut at step {}",
            human_count(steps), human_count(*missed)));
    if (host.power_cut_every != 0 && cuts == 0)
        results.warnings.push_back(fmt::format(
            "host.power_cut_every: the run ended after {} persistent steps, before the first cut. "
            "Lower it, or run for longer",
            human_count(steps)));
}

class Inspection final : public Inspector {
public:
    Inspection(Stack& stack, const HostSettings& host)
        : stack_(stack), context_(stack.context()), host_(host), cuts_(stack, host, findings_) {}

    BlockWatcher& watch(const Device& top) override { return blocks_.emplace(stack_, top, findings_); }
    FileWatcher& watch(FileLayer& top) override { return files_.emplace(context_, top, findings_); }

    // Files that were there before read as blank, so for them there is nothing to note.
    void start(std::uint64_t pages, bool loaded) override {
        pages_ = pages;
        if (blocks_) blocks_->start(loaded);
        cuts_.start();
    }

    void before_request(std::uint64_t requests) override {
        cuts_.before_request();
        if (requests == next_audit_) audit(requests);
    }

    void recover(std::uint64_t requests, std::uint64_t ended) override {
        findings_.ended_requests += ended;
        if (blocks_) blocks_->power_failed();
        cuts_.recover();
        if (blocks_) blocks_->after_power_cut(stack_.top_as<Device>());
        if (files_) files_->after_power_cut(stack_.top_as<FileLayer>());
        audit(requests);
    }

    void verify_all(std::uint64_t requests) override {
        if (blocks_) blocks_->verify_all();
        if (files_) files_->verify_all();
        audit(requests);
    }

    void give_up() override { findings_.closed = true; }

    void report(const Figures& figures) const override {
        figures.count("check.reads", findings_.reads, "Pages compared with what was last written.");
        figures.count("check.errors", findings_.errors, "Wrong pages, and failed audits of a layer's books.");
        if (!context_.power.may_fail()) return;
        const Figures power = figures.within("power");
        power.count("steps", context_.power.steps(),
                    "Persistent steps, by which `host.power_cut_at` counts.");
        power.count("cuts", findings_.cuts, "Power cuts, those during recovery included.");
        power.count("ended_requests", findings_.ended_requests,
                    "Requests that a cut ended. They complete when the drive is back, and add nothing to "
                    "`host.bytes_per_second`.");
        power.count("lost_pages", findings_.lost_pages,
                    "Acknowledged pages that were older or absent after a cut.");
        power.count("torn_pages", findings_.torn_pages,
                    "Pages that showed a half-done store or transaction.");
        power.count("broken_promises", findings_.broken_promises,
                    "Damage that the stack promises cannot happen.");
        power.timed().total("recovery_us", microseconds(findings_.recovery), "Time spent recovering.");
        power.timed().ratio("recovery_mean_us", microseconds(findings_.recovery), findings_.cuts,
                            "That for each cut.");
        power.timed().level("recovery_max_us", microseconds(findings_.longest_recovery),
                            "The longest outage.");
    }

    void conclude(Results& results) const override {
        results.fault = findings_.first_fault;
        warn_of_missed_cuts(results, host_, context_.power.steps(), findings_.cuts);
    }

private:
    // An audit may look at every page, so with one for as many requests as there are pages it costs a
    // constant share.
    void audit(std::uint64_t requests) {
        next_audit_ = requests + pages_;
        try {
            stack_.audit();
        } catch (const Fault& fault) {
            findings_.error(fmt::format("after {} requests, {}", requests, fault.what()));
        }
    }

    Stack& stack_;
    Context& context_;
    const HostSettings& host_;
    Findings findings_;
    PowerCuts cuts_;
    std::optional<BlockChecker> blocks_;
    std::optional<FileChecker> files_;
    std::uint64_t pages_ = 0;
    std::uint64_t next_audit_ = 0;
};

}  // namespace

std::unique_ptr<Inspector> inspect(Stack& stack, const HostSettings& host) {
    return std::make_unique<Inspection>(stack, host);
}

}  // namespace ssdsim
