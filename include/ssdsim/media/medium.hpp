#pragma once

#include <functional>
#include <optional>

#include "ssdsim/media/flash.hpp"

namespace ssdsim {

/// A medium that is programmed and wears out: what the host needs for WAF, lifetime and `--ops`.
class WearingMedium {
public:
    /// How many times over the work counted so far would wear it out.
    struct Lifetime {
        double evenly;                                     ///< If its erases were spread evenly.
        double first_block;                                ///< For the block that it wore most.
        std::optional<double> mean_erases{};               ///< Of a block, in that work.
        std::optional<std::uint64_t> assumed_endurance{};  ///< If the config gives none.
    };

    virtual ~WearingMedium() = default;

    [[nodiscard]] virtual std::uint32_t dies() const = 0;
    [[nodiscard]] virtual Bytes bytes_programmed() const = 0;
    /// Nothing if it has not worn.
    [[nodiscard]] virtual std::optional<Lifetime> lifetime() const = 0;
    /// `log` gets each operation that is issued from now on, as it ends.
    virtual void set_log(std::function<void(const FlashRecord&)> log) = 0;
};

}  // namespace ssdsim
