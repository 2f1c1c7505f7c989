#include "ftl/spare.hpp"

#include <fmt/core.h>

#include <cmath>

namespace ssdsim {

std::uint64_t logical_pages(std::uint64_t physical_pages, double spare) {
    return share_of(physical_pages, 1 - spare);
}

void LogicalSize::declare(Parameters& p, std::string_view spare_help) {
    p.add("spare", spare, kind::share(), spare_help);
    p.add("capacity", capacity, kind::optional(kind::size(1)),
          "The logical size as a data sheet gives it, such as 1.92TB, in place of `spare`. It is rounded "
          "down to pages.");
    p.replaces("capacity", "spare");
}

void LogicalSize::check(const Wiring& wiring, std::uint64_t physical_pages, Bytes page_size,
                        std::uint64_t most, std::string_view why) const {
    if (most == 0)
        wiring.fail(
            capacity ? "capacity" : "spare",
            fmt::format("the flash has no room for data, since {}. Give it more blocks_per_plane", why));
    const std::uint64_t logical = pages(physical_pages, page_size);
    if (logical != 0 && logical <= most) return;
    if (capacity)
        wiring.fail("capacity",
                    fmt::format("{} does not fit: the flash has {}, and {}. Give from {} to {}, or "
                                "more flash",
                                format_size(*capacity), format_size(physical_pages * page_size), why,
                                format_size(page_size), format_size(most * page_size)));
    if (logical == 0) wiring.fail("spare", fmt::format("{} leaves no logical page; lower it", spare));
    const double exact = 1 - static_cast<double>(most) / static_cast<double>(physical_pages);
    const double least = std::ceil(exact * 1e6 - 1e-7) / 1e6;
    wiring.fail("spare",
                fmt::format("{} is too little, since {}. The least that works is {}", spare, why, least));
}

std::string LogicalSize::describe(Bytes logical, Bytes physical) const {
    const double share = capacity ? 1 - static_cast<double>(logical) / static_cast<double>(physical) : spare;
    return fmt::format("{}, {:.3g}% spare ({:.3g}% over-provisioning)",
                       human_size(static_cast<double>(logical)), 100 * share, 100 * share / (1 - share));
}

void report_spare(const Figures& figures, std::uint64_t logical, std::uint64_t physical) {
    const auto spare = static_cast<double>(physical - logical);
    figures.level("logical_pages", logical, "Pages that the layer above can address.");
    figures.level("spare_share", spare / static_cast<double>(physical), "Spare over physical pages.");
    figures.level("over_provisioning", spare / static_cast<double>(logical),
                  "Spare over logical pages, as vendors quote it.");
}

}  // namespace ssdsim
