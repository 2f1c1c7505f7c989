#pragma once

#include <vector>

#include "check/findings.hpp"
#include "core/sparse_table.hpp"
#include "host/inspector.hpp"

namespace ssdsim {

/// Knows what each page of a block device should hold, and what it may hold after a power cut.
/// It looks at the pages that were ever written and those that the device says it holds: the others are
/// blank.
class BlockChecker final : public BlockWatcher, PowerWitness {
public:
    BlockChecker(const Stack& stack, const Device& device, Findings& findings);

    void start(bool loaded);
    void before(Op op, Io& io) override;
    void after(Op op, const Io& io) override;
    void flushed() override { settle(); }
    void verify_all();
    /// Recovery begins.
    void power_failed() { recovering_ = true; }
    void after_power_cut(const Device& rebuilt);

private:
    /// What a cut may do to a page.
    struct Exposure {
        Stamp oldest;    // the last version that was promised; only if unsettled
        bool unsettled;  // changed since then
        bool trimmed;    // and no write since is promised, so any older version may come back
        bool forfeited;
        bool was_torn;  // at an earlier cut, so a torn page is among its older versions
    };

    template <class Visit>
    void for_each_known(Visit visit);
    void judge(Lpn page);
    void change(Lpn page, Stamp data);
    void compare(Lpn page, Stamp found);
    /// What has been acknowledged is promised from now on.
    void settle();
    [[nodiscard]] bool in_flight(Lpn page) const {
        return page >= flight_first_ && page - flight_first_ < replaced_.size();
    }
    [[nodiscard]] Stamp acknowledged(Lpn page) const {
        return in_flight(page) ? replaced_[page - flight_first_] : expected(page);
    }
    [[nodiscard]] Stamp expected(Lpn page) const { return expected_.get(page.value); }
    /// A cut replaces the top layer, and any other may then have its address.
    [[nodiscard]] bool is_top(const Component& layer) const {
        return &layer == stack_.find(stack_.slots().back().name());
    }
    [[nodiscard]] bool is_version_of(Lpn page, Stamp stamp) const;
    [[nodiscard]] bool allowed(Lpn page, Stamp found) const;
    [[nodiscard]] std::string describe(Lpn page, Stamp stamp) const;

    void committed(const Component& by) override;
    void forfeited(const Component& by, Lpn first, std::uint64_t count) override;

    const Stack& stack_;
    const Device* device_;
    Promise promise_;
    Findings& findings_;
    bool may_fail_;
    bool recovering_ = false;
    bool loaded_unsettled_ = false;  // what was loaded may be dirty, and there has been no flush since
    SparseTable<Stamp> expected_;
    SparseTable<Exposure> exposure_;  // empty without power cuts
    std::vector<Lpn> unsettled_;
    std::vector<Stamp> stamps_;
    // What the write or trim under way replaces.
    Lpn flight_first_;
    std::vector<Stamp> replaced_;
    std::uint64_t version_ = 1;
    std::uint64_t settled_version_ = 1;
};

}  // namespace ssdsim
