#include "check/block_checker.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace ssdsim {

BlockChecker::BlockChecker(const Stack& stack, const Device& device, Findings& findings)
    : stack_(stack),
      device_(&device),
      promise_(device.promise()),
      findings_(findings),
      may_fail_(stack.context().power.may_fail()),
      expected_(stack.context().memory, device.shape().pages),
      exposure_(stack.context().memory, device.shape().pages) {
    if (may_fail_) stack.context().power.set_witness(this);
}

/// Visits each page that should or may hold something, once and in rising order.
template <class Visit>
void BlockChecker::for_each_known(Visit visit) {
    constexpr std::uint64_t pages_a_poll = 1 << 16;
    std::vector<std::pair<Lpn, Lpn>> runs;
    const auto add = [&](auto first, std::uint64_t count) {
        if (runs.empty() || runs.back().second != Lpn(first)) runs.emplace_back(first, first);
        runs.back().second = Lpn(first) + count;
    };
    expected_.for_each_run(add);
    exposure_.for_each_run(add);
    device_->for_each_held(add);
    std::ranges::sort(runs);
    Lpn page;
    std::uint64_t visited = 0;
    for (const auto& [first, end] : runs) {
        for (page = std::max(page, first); page < end; ++page) {
            if (++visited % pages_a_poll == 0) stack_.context().engine.poll();
            visit(page);
        }
    }
}

void BlockChecker::start(bool loaded) {
    loaded_unsettled_ = loaded && promise_.keeps != Promise::Keeps::acknowledged;
    for_each_known([&](Lpn page) { expected_.set(page.value, device_->peek(page)); });
}

void BlockChecker::before(Op op, Io& io) {
    const Shape& shape = device_->shape();
    // A page that the device forgets to deliver must not pass for a blank one.
    stamps_.assign(shape.pages_in(io), Stamp{1});
    if (moves_data(op)) io.stamps = stamps_.data();
    if (op == Op::read) return;
    ++version_;
    flight_first_ = shape.page_at(io.offset);
    for (std::size_t i = 0; i < stamps_.size(); ++i) {
        const Lpn page = flight_first_ + i;
        const bool whole =
            shape.offset_of(page) >= io.offset && shape.offset_of(page + 1) <= io.offset + io.length;
        replaced_.push_back(expected(page));
        if (op == Op::write) {
            const Stamp data = Stamp::of(page, version_);
            stamps_[i] = whole ? data : data.patched(expected(page));
            change(page, data);
        } else if (whole && expected_.is_near_touched(page.value)) {  // else it has no version to come back
            change(page, {});
            if (may_fail_ && op == Op::trim) exposure_.touch(page.value).trimmed = true;
        }
    }
}

void BlockChecker::after(Op op, const Io& io) {
    for (std::size_t i = 0; op == Op::zone_reset && may_fail_ && i < replaced_.size(); ++i)
        exposure_.touch((flight_first_ + i).value).oldest = {};
    replaced_.clear();
    if (op != Op::read) {
        if (promise_.keeps == Promise::Keeps::acknowledged) settle();
        return;
    }
    for (std::size_t i = 0; i < stamps_.size(); ++i)
        compare(device_->shape().page_at(io.offset) + i, stamps_[i]);
}

void BlockChecker::change(Lpn page, Stamp data) {
    Stamp& last = expected_.touch(page.value);
    if (may_fail_) {
        Exposure& exposure = exposure_.touch(page.value);
        if (!std::exchange(exposure.unsettled, true)) {
            exposure.oldest = last;
            unsettled_.push_back(page);
        }
    }
    last = data;
}

void BlockChecker::settle() {
    loaded_unsettled_ = false;
    settled_version_ = version_;
    std::erase_if(unsettled_, [&](Lpn page) {
        Exposure& exposure = exposure_.touch(page.value);
        exposure.oldest = acknowledged(page);
        exposure.unsettled = in_flight(page);
        if (exposure.oldest != Stamp{} && expected(page) != Stamp{}) exposure.trimmed = false;
        return !exposure.unsettled;
    });
}

// What a recovery commits is what it has found, and not what was sent before the cut.
void BlockChecker::committed(const Component& by) {
    if (!recovering_ && is_top(by)) settle();
}

void BlockChecker::forfeited(const Component& by, Lpn first, std::uint64_t count) {
    if (!is_top(by)) return;
    for (Lpn page = first; page < first + count; ++page) exposure_.touch(page.value).forfeited = true;
}

bool BlockChecker::is_version_of(Lpn page, Stamp stamp) const {
    // Preconditioning goes by the FTL's page numbers, which under an array are not ours.
    return stamp == Stamp{} || stamp.version() == 1 || stamp == Stamp::of(page, stamp.version());
}

std::string BlockChecker::describe(Lpn page, Stamp stamp) const {
    if (stamp == Stamp{}) return "nothing";
    if (stamp == Stamp::torn()) return "torn data";
    return is_version_of(page, stamp) ? fmt::format("version {}", stamp.version())
                                      : "data that was never written to it";
}

void BlockChecker::compare(Lpn page, Stamp found) {
    ++findings_.reads;
    if (found == expected(page)) return;
    findings_.error(fmt::format("page {} gives {}, and should give {}", page.value, describe(page, found),
                                describe(page, expected(page))));
}

void BlockChecker::verify_all() {
    for_each_known([&](Lpn page) { compare(page, device_->peek(page)); });
}

/// Whether the promise lets a page that has changed, or has been damaged, hold `found`.
bool BlockChecker::allowed(Lpn page, Stamp found) const {
    const Exposure exposure = exposure_.get(page.value);
    if (promise_.keeps == Promise::Keeps::nothing || exposure.forfeited) return true;
    if (exposure.unsettled && found == exposure.oldest) return true;
    if (loaded_unsettled_ && found.version() <= 1) return true;
    if (!is_version_of(page, found))
        return (promise_.may_tear && in_flight(page)) || (exposure.trimmed && exposure.was_torn);
    if (exposure.trimmed) return true;
    if (!exposure.unsettled) return false;
    if (found == Stamp{}) return promise_.unflushed_may_vanish;
    const std::uint64_t oldest = is_version_of(page, exposure.oldest) ? exposure.oldest.version() : 0;
    return found.version() >= oldest && (!promise_.nothing_newer || found.version() <= settled_version_);
}

void BlockChecker::judge(Lpn page) {
    ++findings_.reads;
    const Stamp found = device_->peek(page);
    const Stamp last = expected(page);
    const Exposure exposure = exposure_.get(page.value);
    if (found == last && !exposure.unsettled && !exposure.forfeited) return;

    const Stamp kept = acknowledged(page);
    const bool too_new =
        promise_.nothing_newer && found.version() > settled_version_ && found != exposure.oldest;
    if ((found != last || too_new) && !allowed(page, found))
        findings_.broken_promise(fmt::format("page {} gives {}, and {} was promised", page.value,
                                             describe(page, found),
                                             describe(page, exposure.unsettled ? exposure.oldest : kept)));
    // A page that is trimmed, or was being, has nothing to lose.
    const bool given_up = last == Stamp{};
    if (found != last && found != kept && !(given_up && allowed(page, found))) {
        if (!is_version_of(page, found)) {
            ++findings_.torn_pages;
        } else if (kept != Stamp{} && found.version() < kept.version()) {
            ++findings_.lost_pages;
        }
    }
    expected_.set(page.value, found);
    exposure_.touch(page.value) = {.trimmed = exposure.trimmed,
                                   .was_torn = exposure.was_torn || !is_version_of(page, found)};
}

void BlockChecker::after_power_cut(const Device& rebuilt) {
    device_ = &rebuilt;
    recovering_ = false;
    for_each_known([&](Lpn page) { judge(page); });
    loaded_unsettled_ = false;
    unsettled_.clear();
    replaced_.clear();
    settled_version_ = version_;
}

}  // namespace ssdsim
