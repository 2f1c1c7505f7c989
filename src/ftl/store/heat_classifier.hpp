#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "ssdsim/core/state.hpp"

namespace ssdsim {

/// Tells hot pages from cold by a count of each page's writes. Every write halves one count, in turn, so a
/// page that is written at the drive's mean rate counts about 1. Each class is four times as hot as the last.
class HeatClassifier {
public:
    static constexpr std::uint16_t max_classes = 8;

    HeatClassifier(Memory& memory, std::uint64_t pages, std::uint16_t classes)
        : heat_(memory, pages), hottest_(classes - 1U) {}

    /// Counts a write, and gives the page's class before it.
    std::uint16_t classify(Lpn page) {
        heat_[hand_] /= 2;
        if ((++hand_).value == heat_.size()) hand_ = {};
        const std::uint32_t heat = heat_[page];
        if (heat != UINT16_MAX) ++heat_[page];
        return static_cast<std::uint16_t>(std::min<std::uint32_t>(std::bit_width(heat) / 2, hottest_));
    }

    void persist(StateStream& state) {
        state.column("heat", heat_, UINT16_MAX);
        state.number("heat_hand", hand_, heat_.size() - 1);
    }

private:
    Table<std::uint16_t, Lpn> heat_;
    std::uint32_t hottest_;
    Lpn hand_;
};

}  // namespace ssdsim
