#include "cache/cdm/frames.hpp"

#include "core/hash_map.hpp"

namespace ssdsim::cdm {

Frames::Frames(Memory& memory, Slot count) : frames_(memory, count, list_count) {
    frames_.list_all(free_list);
    in_state_[number(State::s0)] = count;
}

void Frames::adopt(Slot slot, Nvm::Header header) {
    frames_[slot].page = header.page;
    set_state(slot, header.state);
    frames_.move_to_back(slot, lru_list);
}

void Frames::reindex() {
    frames_.for_each(lru_list, [&](Slot slot) { frames_.bind(frames_[slot].page, slot); });
}

void Frames::persist(StateStream& state, const Shape& shape) {
    HashMap<std::uint64_t, Slot> originals;
    Slot loaded = 0;
    for (const List list : {ready_list, lru_list}) {
        std::vector<SavedPage> pages;  // marked with their states
        frames_.for_each(list, [&](Slot slot) {
            const Frame& frame = frames_[slot];
            pages.push_back({frame.lpn(), frame.placement, static_cast<std::uint8_t>(frame.state)});
        });
        persist_pages(state, list == ready_list ? "ready" : "lru", pages, size() - loaded, shape,
                      number(State::s5));
        if (!state.loading()) continue;
        for (const SavedPage& saved : pages) {
            const Slot slot = loaded++;
            const auto found = static_cast<State>(saved.mark);
            require(found != State::s0, "the free list holds the free frames");
            adopt(slot, {saved.page.value & ((std::uint64_t{1} << page_bits) - 1), found});
            frames_[slot].placement = saved.placement;
            if (list == ready_list) make_ready(slot);
            if (found == State::s5) {
                originals[saved.page.value] = slot;
                continue;
            }
            frames_.bind(saved.page.value, slot);
            // An original is always the older of the two.
            if (const Slot* original = originals.find(saved.page.value)) frames_[slot].original = *original;
        }
    }
}

void Frames::audit() const {
    std::array<Slot, all_states.size()> counted{};
    std::array<Slot, list_count> listed{};
    for (const List list : {lru_list, ready_list, free_list}) {
        frames_.for_each(list, [&](Slot slot) {
            const Frame& frame = frames_[slot];
            ++counted[number(frame.state)];
            ++listed[list];
            require((frame.state == State::s0) == (list == free_list), "the free list holds the free frames");
            require(frame.ready == (list == ready_list), "the ready list holds the ready frames");
            require(!frame.ready || frame.state == State::s1, "a ready frame is clean");
            if (frame.state == State::s0 || frame.state == State::s5) return;
            require(find(frame.lpn()) == slot, "the index leads to the newest copy of each page");
            if (frame.state != State::s4) return;
            const Frame& original = frames_[frame.original];
            require(original.state == State::s5 && original.page == frame.page, "each S4 has its S5");
        });
    }
    require(counted == in_state_ && listed[ready_list] == ready_, "frames are counted in their states");
    require(in_state(State::s4) == in_state(State::s5), "each S5 has its S4");
    require(frames_.bound() == size() - in_state(State::s0) - in_state(State::s5),
            "the index holds only cached pages");
}

}  // namespace ssdsim::cdm
