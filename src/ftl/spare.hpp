#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "ssdsim/core/component.hpp"

namespace ssdsim {

/// floor(physical pages x (1 - spare)).
std::uint64_t logical_pages(std::uint64_t physical_pages, double spare);

/// How much of its flash an FTL offers: all but a `spare` share, or a `capacity`.
struct LogicalSize {
    double spare = 0.15;
    std::optional<Bytes> capacity;

    void declare(Parameters& p, std::string_view spare_help);

    [[nodiscard]] std::uint64_t pages(std::uint64_t physical_pages, Bytes page_size) const {
        return capacity ? *capacity / page_size : logical_pages(physical_pages, spare);
    }
    /// Refuses more than `most` logical pages, or none, and names the nearest value that works. `why` says
    /// what the spare is needed for.
    void check(const Wiring& wiring, std::uint64_t physical_pages, Bytes page_size, std::uint64_t most,
               std::string_view why) const;
    /// "54.4 GiB, 15% spare (17.6% over-provisioning)".
    [[nodiscard]] std::string describe(Bytes logical, Bytes physical) const;
};

void report_spare(const Figures& figures, std::uint64_t logical, std::uint64_t physical);

}  // namespace ssdsim
