#include "cache/afcm/extent_index.hpp"

#include <algorithm>
#include <functional>

namespace ssdsim::afcm {

void ExtentIndex::locate(FrameId frame, LineSet lines, std::vector<Piece>& pieces) const {
    const auto earlier = static_cast<std::ptrdiff_t>(pieces.size());
    for_each(frame, [&](const Extent& extent) {
        const LineSet slots = extent.slots_of(extent.replaced_by(lines));
        if (slots == 0) return;
        const auto same =
            std::ranges::find(pieces.begin() + earlier, pieces.end(), extent.page, &Piece::page);
        if (same == pieces.end()) {
            pieces.push_back({extent.page, slots});
        } else {
            same->slots |= slots;
        }
    });
}

void ExtentIndex::replace(FrameId frame, LineSet lines, std::span<const Extent> fresh) {
    Head& head = heads_[frame];
    ++steps_;
    pages_ -= head.lines != 0 ? 1 : 0;
    kept_.assign(fresh.begin(), fresh.end());
    clear(head, lines);
    std::ranges::sort(kept_, std::greater{},
                      [](const Extent& extent) { return extent.is_coarse() ? -1 : int{extent.line}; });
    for (const Extent& extent : kept_) push_front(head, extent);
    pages_ += head.lines != 0 ? 1 : 0;
}

/// Empties a list, and puts what it has besides `dropped` into `kept_`.
void ExtentIndex::clear(Head& head, LineSet dropped) {
    while (head.first != 0) {
        const std::uint32_t at = head.first;
        const Extent extent = nodes_[at].extent;
        for (LineSet rest = extent.lines() & ~extent.replaced_by(dropped); rest != 0;) {
            const unsigned line = first_of(rest);
            const auto length = static_cast<unsigned>(std::countr_one(rest >> line));
            kept_.push_back(Extent::of(extent.page, extent.slot + line - extent.line, line, length));
            rest &= ~line_run(line, length);
        }
        head.first = std::exchange(nodes_[at].next, free_);
        free_ = at;
        --extents_;
        ++steps_;
    }
    head.lines = 0;
}

void ExtentIndex::push_front(Head& head, const Extent& extent) {
    head.lines |= extent.lines();
    Extent& next = nodes_[head.first].extent;
    if (head.first != 0 && next.page == extent.page && next.slot == extent.slot + extent.length &&
        next.line == extent.line + extent.length) {
        next = Extent::of(extent.page, extent.slot, extent.line, extent.length + next.length);
        return;
    }
    const std::uint32_t at = free_ != 0 ? std::exchange(free_, nodes_[free_].next) : first_unused_++;
    nodes_[at] = {extent, head.first};
    head.first = at;
    ++extents_;
}

}  // namespace ssdsim::afcm
