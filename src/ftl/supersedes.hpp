#pragma once

#include "ssdsim/media/flash.hpp"

namespace ssdsim {

/// Beside a page whose data was out of date when its drive was saved, in place of its logical page.
inline constexpr std::uint32_t forgotten_page = ~0U;

/// Which of two versions of a page a scan after a power cut keeps. The newest write wins. Of a page and its
/// copy the source wins, which undoes a collection or a merge that was cut: the block that it opened then
/// holds nothing, so cuts can never use up the free blocks that it needs.
inline bool supersedes(const OutOfBand& a, const OutOfBand& b) {
    return a.sequence != b.sequence ? a.sequence > b.sequence : a.copies < b.copies;
}

}  // namespace ssdsim
