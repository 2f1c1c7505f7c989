#include "check/block_checker.hpp"

#include <fmt/core.h>

namespace ssdsim {

BlockChecker::BlockChecker(Context& context, const Device& device, Findings& findings)
    : device_(&device),
      promise_(device.promise()),
      findings_(findings),
      expected_(context.memory, device.shape().pages),
      exposure_(context.memory, context.power.may_fail() ? device.shape().pages : 0) {
    if (context.power.may_fail()) context.power.set_witness(this);
}

void BlockChecker::start() {
    // Blank pages are left untouched, so that an empty disk takes no memory.
    for (Lpn page; page.value < expected_.size(); ++page)
        if (const Stamp data = device_->peek(page); data != Stamp{}) expected_[page] = data;
}

void BlockChecker::before(Op op, Io& io) {
    const Shape& shape = device_->shape();
    // A page that the device forgets to deliver must not pass for a blank one.
    stamps_.assign(shape.pages_in(io), Stamp{1});
    if (op != Op::trim) io.stamps = stamps_.data();
    if (op == Op::read) return;
    ++version_;
    flight_first_ = shape.page_at(io.offset);
    for (std::size_t i = 0; i < stamps_.size(); ++i) {
        const Lpn page = flight_first_ + i;
        const bool whole =
            shape.offset_of(page) >= io.offset && shape.offset_of(page + 1) <= io.offset + io.length;
        replaced_.push_back(expected_[page]);
        if (op == Op::write) {
            const Stamp data = Stamp::of(page, version_);
            stamps_[i] = whole ? data : data.patched(expected_[page]);
            change(page, data);
        } else if (whole) {
            change(page, {});
            if (!exposure_.empty()) exposure_[page].trimmed = true;
        }
    }
}

void BlockChecker::after(Op op, const Io& io) {
    replaced_.clear();
    if (op != Op::read) {
        if (promise_.keeps == Promise::Keeps::acknowledged) settle();
        return;
    }
    for (std::size_t i = 0; i < stamps_.size(); ++i)
        compare(device_->shape().page_at(io.offset) + i, stamps_[i]);
}

void BlockChecker::change(Lpn page, Stamp data) {
    if (!exposure_.empty() && !exposure_[page].unsettled) {
        exposure_[page].oldest = expected_[page];
        exposure_[page].unsettled = true;
        unsettled_.push_back(page);
    }
    if (expected_[page] != data) expected_[page] = data;
}

void BlockChecker::settle() {
    settled_version_ = version_;
    std::erase_if(unsettled_, [&](Lpn page) {
        Exposure& exposure = exposure_[page];
        exposure.oldest = acknowledged(page);
        exposure.unsettled = in_flight(page);
        if (exposure.oldest != Stamp{} && expected_[page] != Stamp{}) exposure.trimmed = false;
        return !exposure.unsettled;
    });
}

void BlockChecker::committed(const Component& by) {
    if (&by == device_) settle();
}

void BlockChecker::forfeited(const Component& by, Lpn first, std::uint64_t count) {
    if (&by != device_) return;
    for (Lpn page = first; page < first + count; ++page) exposure_[page].forfeited = true;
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
    if (found == expected_[page]) return;
    findings_.error(fmt::format("page {} gives {}, and should give {}", page.value, describe(page, found),
                                describe(page, expected_[page])));
}

void BlockChecker::verify_all() {
    for (Lpn page; page.value < expected_.size(); ++page) compare(page, device_->peek(page));
}

/// Whether the promise lets a page that has changed, or has been damaged, hold `found`.
bool BlockChecker::allowed(Lpn page, Stamp found) const {
    const Exposure& exposure = exposure_[page];
    if (promise_.keeps == Promise::Keeps::nothing || exposure.forfeited) return true;
    if (exposure.unsettled && found == exposure.oldest) return true;
    if (!is_version_of(page, found))
        return (promise_.may_tear && in_flight(page)) || (exposure.trimmed && exposure.was_torn);
    if (exposure.trimmed) return true;
    if (!exposure.unsettled) return false;
    if (found == Stamp{}) return promise_.unflushed_may_vanish;
    const std::uint64_t oldest = is_version_of(page, exposure.oldest) ? exposure.oldest.version() : 0;
    return found.version() >= oldest && (!promise_.nothing_newer || found.version() <= settled_version_);
}

void BlockChecker::after_power_cut(const Device& rebuilt) {
    device_ = &rebuilt;
    for (Lpn page; page.value < expected_.size(); ++page) {
        ++findings_.reads;
        const Stamp found = device_->peek(page);
        const Stamp kept = acknowledged(page);
        Exposure& exposure = exposure_[page];
        if (found == expected_[page] && !exposure.unsettled && !exposure.forfeited) continue;

        const bool too_new =
            promise_.nothing_newer && found.version() > settled_version_ && found != exposure.oldest;
        if ((found != expected_[page] || too_new) && !allowed(page, found))
            findings_.broken_promise(
                fmt::format("page {} gives {}, and {} was promised", page.value, describe(page, found),
                            describe(page, exposure.unsettled ? exposure.oldest : kept)));
        // A page that is trimmed, or was being, has nothing to lose.
        const bool given_up = expected_[page] == Stamp{};
        if (found != expected_[page] && found != kept && !(given_up && allowed(page, found))) {
            if (!is_version_of(page, found)) {
                ++findings_.torn_pages;
            } else if (kept != Stamp{} && found.version() < kept.version()) {
                ++findings_.lost_pages;
            }
        }
        expected_[page] = found;
        exposure = {.trimmed = exposure.trimmed,
                    .was_torn = exposure.was_torn || !is_version_of(page, found)};
    }
    unsettled_.clear();
    replaced_.clear();
    settled_version_ = version_;
}

}  // namespace ssdsim
