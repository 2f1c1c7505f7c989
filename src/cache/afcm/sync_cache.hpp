#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "cache/afcm/extent_index.hpp"
#include "cache/afcm/nvmm_space.hpp"
#include "cache/afcm/settings.hpp"

namespace ssdsim::afcm {

/// The NVMM half of the cache: what has been synced and is not on the device yet.
///
/// A transaction is made in three moves: `join` pages to it, evict `victims` until it `has_room`, `commit`.
class SyncCache {
public:
    /// A page to be synced. `image` is null without `--check`.
    struct Change {
        FrameId frame;
        Block block;
        LineSet lines;
        const PageImage* image;
    };

    struct Counters {
        std::uint64_t fine = 0;
        std::uint64_t coarse = 0;
        std::uint64_t turned_coarse = 0;
        std::uint64_t fine_over_coarse = 0;
        Bytes largest_index = 0;
    };

    SyncCache(Wiring& wiring, const Settings& settings, Nvmm& nvmm, FrameId frames);

    /// The lines of a page that have a copy here.
    [[nodiscard]] LineSet lines(FrameId frame) const { return index_.lines(frame); }
    /// Whether it has a coarse copy, perhaps with lines over it.
    [[nodiscard]] bool is_coarse(FrameId frame) const;
    [[nodiscard]] const ExtentIndex& index() const { return index_; }
    [[nodiscard]] const Room& free() const { return space_.free(); }
    [[nodiscard]] const Counters& counters() const { return counters_; }

    /// False if the log is full, or the page would not fit even with every page outside the transaction gone.
    bool join(Change change);
    [[nodiscard]] bool has_room() const { return space_.free().covers(need_); }
    /// The pages to evict next; never one of the transaction.
    void victims(std::vector<Block>& blocks);
    void commit();

    /// Drops a page's copy, which it must have.
    void release(FrameId frame);
    /// The time of all that has been done here since the last call.
    Time take_time();

    /// Rolls the transaction in the log forward or back, and builds the index from the NVMM's metadata.
    /// `frame_for` gives a page's frame, or nothing if no file has that page any more.
    void recover(const std::function<std::optional<FrameId>(Block)>& frame_for);
    /// After DRAM, which has every page that is here. The device has so many `blocks`.
    void persist(StateStream& state, std::uint64_t blocks,
                 const std::function<std::optional<FrameId>(Block)>& frame_for);
    void report(const Figures& figures) const { figures_.report(figures.within("nvmm_replacement")); }
    /// Lays the page's copy over `image`.
    void overlay(FrameId frame, PageImage& image) const;
    void audit(const std::function<Block(FrameId)>& block_of) const;

private:
    struct Member : Change {
        bool coarse;
    };

    [[nodiscard]] bool goes_coarse(const Change& change) const;
    [[nodiscard]] Room need_of(const Member& member) const;
    [[nodiscard]] std::optional<NvmmPage> page_to_empty(FrameId victim);
    void update(const Member& member);
    void update_logged(const Member& member);
    void update_in_place(const Member& member);
    void copy(const Member& member, LineSet lines);
    void release_retired();
    void adopt_all(const std::function<std::optional<FrameId>(Block)>& frame_for);
    void adopt(NvmmPage page, const std::function<std::optional<FrameId>(Block)>& frame_for);

    const Settings& settings_;
    Nvmm& nvmm_;
    Counters& counters_;
    NvmmSpace space_;
    ExtentIndex index_;
    SlotLists written_;  // frames with a copy
    PolicyFigures& figures_;
    Replacement replacement_;

    // The transaction.
    std::vector<Member> members_;
    Bitmap joined_;  // their frames
    Room need_;
    Room reachable_;                      // what evicting everything else would free
    Bitmap pinned_;                       // NVMM pages that hold a member's copy
    std::vector<NvmmPage> pinned_pages_;  // the same, to clear them by
    std::vector<Piece> retired_;

    std::vector<Piece> pieces_;
    std::vector<Extent> fresh_;
};

}  // namespace ssdsim::afcm
