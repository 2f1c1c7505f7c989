#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <tuple>

#include "ssdsim/media/nand.hpp"
#include "support/drives.hpp"

namespace ssdsim::test {

/// Commands straight to the flash of `small_drive`. A plane has 64 pages.
class BareFlash {
public:
    explicit BareFlash(const Settings& sets)
        : drive_(small_drive(sets)), nand_(dynamic_cast<Nand&>(*drive_.component("nand"))) {
        drive_.advance_to(0ns);
        nand_.set_log([this](const FlashRecord& record) { log_.push_back(record); });
    }

    BareFlash& at(Time time) {
        drive_.advance_to(time);
        return *this;
    }
    BareFlash& read(std::uint32_t page, Cause cause = Cause::host) {
        return issued(nand_.read(Ppn(page), cause, {}));
    }
    BareFlash& program(std::uint32_t page) { return issued(nand_.program(Ppn(page), {}, Cause::host, {})); }
    BareFlash& erase(std::uint32_t block) { return issued(nand_.erase(Pbn(block), Cause::gc, {})); }
    BareFlash& copy(const std::vector<Ppn>& from, std::uint32_t to) {
        return issued(nand_.copy(from, Ppn(to), Cause::gc, {}));
    }

    /// Each operation as it ends, with the time in us: "read 125".
    std::vector<std::string> ends() {
        const Results results = drive_.finish();
        contract::check_flash_rules(log_, *results.config.member("nand"));
        std::vector<std::string> ends;
        ends.reserve(log_.size());
        for (const FlashRecord& record : log_)
            ends.push_back(std::string(name_of(record.op)) + ' ' + std::to_string(record.end / 1us));
        return ends;
    }
    /// Each operation by its start, with its page's number in the die and its times in us: "read 8: 0-125".
    std::vector<std::string> timeline() {
        ends();
        std::ranges::stable_sort(log_, {},
                                 [](const FlashRecord& r) { return std::tuple(r.start, r.die, r.block); });
        std::vector<std::string> rows;
        for (const FlashRecord& r : log_)
            rows.push_back(fmt::format("{} {}: {}-{}", name_of(r.op),
                                       r.block * nand_.geometry().pages_per_block + r.page,
                                       microseconds(r.start), microseconds(r.end)));
        return rows;
    }
    /// Runs what has been issued, and returns how long that took.
    Time elapsed() {
        const Time began = drive_.now();
        drive_.finish();
        return drive_.now() - began;
    }
    [[nodiscard]] Nand& nand() const { return nand_; }
    Results results() { return drive_.finish(); }

private:
    BareFlash& issued(Ticket /*ticket*/) { return *this; }

    Drive drive_;
    Nand& nand_;
    std::vector<FlashRecord> log_;
};

}  // namespace ssdsim::test
