#include "ftl/zoned/zone_flash.hpp"

#include <numeric>

#include "ssdsim/core/state.hpp"

namespace ssdsim {

ZoneFlash::Books::Books(Memory& memory, std::uint32_t zones, std::uint32_t sets)
    : held(memory, zones), turns(memory, sets), last_turn(sets) {
    std::iota(turns.begin(), turns.end(), 1);
}

ZoneFlash::ZoneFlash(Wiring& wiring, Nand& nand, std::uint32_t zone_dies, std::uint32_t zones)
    : engine_(wiring.context().engine),
      nand_(nand),
      geometry_(nand.geometry()),
      zone_dies_(zone_dies),
      groups_(geometry_.dies() / zone_dies),
      width_(zone_dies * geometry_.planes_per_die),
      books_(wiring.durable<Books>(wiring.context().memory, zones, groups_ * geometry_.blocks_per_plane)) {
    for (std::uint32_t lane = 0; lane < width_.value(); ++lane)
        lane_offsets_.push_back(
            geometry_.first_block(lane % zone_dies + lane / zone_dies * geometry_.dies()).value);
    list_free_sets();
}

// Sets that follow each other lie on different dies.
Pbn ZoneFlash::first_block(std::uint32_t set) const {
    return geometry_.first_block(set % groups_ * zone_dies_) + set / groups_;
}

// A set's first block is the first to be written, so none of the others is more worn.
void ZoneFlash::list_free_sets() {
    free_.clear();
    for (std::uint32_t set = 0; set < books_.turns.size(); ++set)
        if (books_.turns[set] != 0) free_.emplace(nand_.wear(first_block(set)), books_.turns[set], set);
}

std::uint32_t ZoneFlash::programmed(Zone zone) const {
    if (!has_blocks(zone)) return 0;
    std::uint32_t pages = 0;
    for (const std::uint32_t offset : lane_offsets_)
        pages += nand_.next_page(books_.held[zone].first_block + offset);
    return pages;
}

void ZoneFlash::take_blocks(Zone zone) {
    require(!free_.empty(), "there are free blocks for every zone that has none");
    const std::uint32_t set = std::get<2>(free_.extract(free_.begin()).value());
    books_.turns[set] = 0;
    const std::size_t spare = books_.turns.size() - books_.held.size();
    books_.held[zone] = {set + 1, first_block(set),
                         nand_.worn_out(first_block(set)) && ++books_.worn > spare};
}

void ZoneFlash::count_programs(Zone zone, std::uint32_t first) {
    for (std::uint32_t index = first; index < std::min(first + width_.value(), pages()); ++index)
        nand_.count_programs(page(zone, index), geometry_.pages_per_block - index / width_);
}

Ticket ZoneFlash::erase(std::uint32_t set, Cause cause, Ticket after) {
    Ticket all = after;
    for (const std::uint32_t offset : lane_offsets_)
        if (const Pbn block = first_block(set) + offset; nand_.next_page(block) != 0)
            all = engine_.join(all, nand_.erase(block, cause, after));
    return all;
}

void ZoneFlash::release(Zone zone, Ticket after) {
    const Held held = std::exchange(books_.held[zone], {});
    if (held.set == 0 || nand_.worn_out(held.first_block)) return;
    const std::uint32_t set = held.set - 1;
    books_.turns[set] = ++books_.last_turn;
    erase(set, Cause::gc, after);
    free_.emplace(nand_.wear(held.first_block), books_.turns[set], set);
}

Ticket ZoneFlash::recover(Ticket after) {
    Ticket all = after;
    for (const auto& [wear, turn, set] : free_) all = engine_.join(all, erase(set, Cause::recovery, after));
    list_free_sets();
    return all;
}

void ZoneFlash::persist(StateStream& state) {
    const std::size_t sets = books_.turns.size();
    state.column("stripe_sets", books_.held, sets, &Held::set);
    state.column("last_lives", books_.held, 1, &Held::last_life);
    state.number("last_turn", books_.last_turn, std::uint64_t{1} << 62);
    state.column("turns", books_.turns, books_.last_turn);
    state.number("worn_sets", books_.worn, sets);
    if (!state.loading()) return;
    std::vector<bool> taken(sets);
    for (Held& held : books_.held) {
        if (held.set == 0) continue;
        require(books_.turns[held.set - 1] == 0 && !taken[held.set - 1],
                "no two zones share their blocks, and none is free");
        taken[held.set - 1] = true;
        held.first_block = first_block(held.set - 1);
    }
    list_free_sets();
    for (const auto& [wear, turn, set] : free_)
        for (const std::uint32_t offset : lane_offsets_)
            require(nand_.next_page(first_block(set) + offset) == 0, "free blocks are erased");
}

}  // namespace ssdsim
