#pragma once

#include <span>
#include <utility>
#include <vector>

#include "cache/afcm/addresses.hpp"

namespace ssdsim::afcm {

/// Lines that follow each other both in a file page and in an NVMM page.
struct Extent {
    NvmmPage page;
    std::uint8_t slot;
    std::uint8_t line;
    std::uint8_t length;

    static Extent of(NvmmPage page, unsigned slot, unsigned line, unsigned length = 1) {
        return {page, static_cast<std::uint8_t>(slot), static_cast<std::uint8_t>(line),
                static_cast<std::uint8_t>(length)};
    }
    [[nodiscard]] LineSet lines() const { return line_run(line, length); }
    [[nodiscard]] bool is_coarse() const { return length == FilePage::lines; }
    /// Those of its lines that a new copy of `renewed` takes the place of. A coarse copy goes whole or stays
    /// whole.
    [[nodiscard]] LineSet replaced_by(LineSet renewed) const {
        return is_coarse() && renewed != FilePage::all_lines ? 0 : renewed & lines();
    }
    /// Where it has those of `wanted` that it has.
    [[nodiscard]] LineSet slots_of(LineSet wanted) const { return (wanted & lines()) >> line << slot; }
};

/// Where in NVMM each file page's lines are: a sorted list of extents, in DRAM. A coarse copy is one extent,
/// and comes first; any after it are newer lines that lie over it.
/// A page with a copy in NVMM is always in DRAM too, so its frame stands for it.
class ExtentIndex {
public:
    ExtentIndex(Memory& memory, FrameId frames, std::uint64_t most_extents)
        : heads_(memory, frames), nodes_(memory, most_extents + 1) {}

    [[nodiscard]] LineSet lines(FrameId frame) const { return heads_[frame].lines; }
    /// The page must have one.
    [[nodiscard]] const Extent& front(FrameId frame) const { return nodes_[heads_[frame].first].extent; }

    template <class Visit>
    void for_each(FrameId frame, Visit visit) const {
        for (std::uint32_t at = heads_[frame].first; at != 0; at = nodes_[at].next) visit(nodes_[at].extent);
    }

    /// Appends what a new copy of `lines` would replace to `pieces`, one piece for each NVMM page.
    void locate(FrameId frame, LineSet lines, std::vector<Piece>& pieces) const;
    /// Forgets that, and adds `fresh`.
    void replace(FrameId frame, LineSet lines, std::span<const Extent> fresh);

    /// What a kernel would need for it, with 8-byte pointers.
    [[nodiscard]] Bytes size() const { return pages_ * head_size + extents_ * extent_size; }
    [[nodiscard]] std::uint64_t pages() const { return pages_; }
    /// Pages looked up and extents passed by `replace` since the last call.
    std::uint64_t take_steps() { return std::exchange(steps_, 0); }

private:
    static constexpr Bytes head_size = 40;    // address, hash chain, two links for the order of writes, list
    static constexpr Bytes extent_size = 24;  // file address, NVMM address and length, link

    struct Head {
        LineSet lines;
        std::uint32_t first;
    };
    struct Node {
        Extent extent;
        std::uint32_t next;  // node 0 is the end of a list
    };

    void clear(Head& head, LineSet dropped);
    void push_front(Head& head, const Extent& extent);

    Table<Head> heads_;
    Table<Node> nodes_;
    std::vector<Extent> kept_;
    std::uint32_t free_ = 0;
    std::uint32_t first_unused_ = 1;
    std::uint64_t pages_ = 0;
    std::uint64_t extents_ = 0;
    std::uint64_t steps_ = 0;
};

}  // namespace ssdsim::afcm
