#pragma once

#include "cache/afcm/nvmm.hpp"
#include "ssdsim/core/state.hpp"

namespace ssdsim::afcm {

/// Whole NVMM pages, and slots in fine pages.
struct Room {
    std::uint64_t pages = 0;
    std::uint64_t slots = 0;

    /// Pages that `need` leaves over can be made fine.
    [[nodiscard]] bool covers(const Room& need) const {
        return need.pages <= pages && need.slots <= slots + (pages - need.pages) * Nvmm::fine_lines;
    }
    bool operator==(const Room&) const = default;
};

/// What is free in the NVMM. Lines fill the holes of fine pages before they open another.
class NvmmSpace {
public:
    NvmmSpace(Memory& memory, Nvmm& nvmm) : nvmm_(nvmm), lists_(memory, nvmm.pages(), 2) {
        for (NvmmPage page = 0; page < nvmm.pages(); ++page) enlist(page);
    }

    [[nodiscard]] const Room& free() const { return free_; }

    // The place for the next copy. It is taken by `publish`.
    [[nodiscard]] Piece next_page() const { return {lists_.front(empty_pages), FilePage::all_lines}; }
    [[nodiscard]] Piece next_slots(unsigned at_most) const {
        const NvmmPage page = lists_.front(lists_.empty(open_pages) ? empty_pages : open_pages);
        return {page, lowest(Nvmm::fine_slots & ~nvmm_.valid(page), at_most)};
    }

    void publish(Piece piece) {
        unlist(piece.page);
        nvmm_.publish(piece);
        enlist(piece.page, true);
    }

    void release(Piece piece) {
        unlist(piece.page);
        nvmm_.release(piece);
        enlist(piece.page);
    }

    /// After the NVMM.
    void persist(StateStream& state) {
        const std::vector<std::uint32_t> list_of = state.lists("nvmm_room", lists_, nvmm_.pages(), 2);
        if (!state.loading()) return;
        free_ = {};
        for (NvmmPage page = 0; page < nvmm_.pages(); ++page) {
            const Room room = room_in(page);
            require(list_of[page] == (room.pages != 0   ? empty_pages
                                      : room.slots != 0 ? open_pages
                                                        : 2),
                    "the free lists match the NVMM's bitmaps");
            free_ = {free_.pages + room.pages, free_.slots + room.slots};
        }
    }

    void audit() const {
        Room listed;
        Room actual;
        lists_.for_each(empty_pages, [&](NvmmPage page) { listed.pages += room_in(page).pages; });
        lists_.for_each(open_pages, [&](NvmmPage page) { listed.slots += room_in(page).slots; });
        for (NvmmPage page = 0; page < nvmm_.pages(); ++page) {
            actual.pages += room_in(page).pages;
            actual.slots += room_in(page).slots;
        }
        require(listed == free_ && actual == free_, "the free lists match the NVMM's bitmaps");
    }

private:
    static constexpr std::uint32_t empty_pages = 0;
    static constexpr std::uint32_t open_pages = 1;

    [[nodiscard]] Room room_in(NvmmPage page) const {
        const LineSet valid = nvmm_.valid(page);
        return valid == 0 ? Room{1, 0} : Room{0, count_of(Nvmm::fine_slots & ~valid)};
    }

    void enlist(NvmmPage page, bool first = false) {
        const Room room = room_in(page);
        if (room == Room{}) return;
        const std::uint32_t list = room.pages != 0 ? empty_pages : open_pages;
        first ? lists_.push_front(page, list) : lists_.push_back(page, list);
        free_ = {free_.pages + room.pages, free_.slots + room.slots};
    }

    void unlist(NvmmPage page) {
        const Room room = room_in(page);
        if (room == Room{}) return;
        lists_.remove(page);
        free_ = {free_.pages - room.pages, free_.slots - room.slots};
    }

    Nvmm& nvmm_;
    SlotLists lists_;
    Room free_;
};

}  // namespace ssdsim::afcm
