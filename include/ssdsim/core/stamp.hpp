#pragma once

#include <cstdint>

#include "ssdsim/core/random.hpp"
#include "ssdsim/core/units.hpp"

namespace ssdsim {

/// What stands for a page's data under `--check`. Layers move stamps as they would move data, and never
/// look inside. The default is a blank page: never written, or trimmed.
struct Stamp {
    std::uint64_t bits = 0;

    /// The data of one version of a page. Preconditioning writes version 1.
    static constexpr Stamp of(Lpn page, std::uint64_t version) {
        return {version << digest_bits | scramble(scramble(version) + page.value) >> (64 - digest_bits)};
    }
    /// For a page that is dirty in a cache which has just been loaded: not what the device below has.
    static constexpr Stamp loaded_dirty(Lpn page) { return of(Lpn(~page.value), 1); }
    /// What a store leaves when the power fails halfway.
    static constexpr Stamp torn() { return {~std::uint64_t{0}}; }

    /// A write of part of a page carries a patch, which gives the right stamp only on the right old data.
    [[nodiscard]] constexpr Stamp patched(Stamp patch) const { return {bits ^ patch.bits}; }
    [[nodiscard]] constexpr std::uint64_t version() const { return bits >> digest_bits; }

    bool operator==(const Stamp&) const = default;

private:
    static constexpr int digest_bits = 24;
};

}  // namespace ssdsim
