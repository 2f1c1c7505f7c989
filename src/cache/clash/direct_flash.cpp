#include "cache/clash/direct_flash.hpp"

namespace ssdsim {
namespace {

/// What is beside a page whose program has ended.
constexpr OutOfBand intact{.sequence = 1};

}  // namespace

Shape DirectFlash::shape_of(const Nand& nand) {
    const Geometry& g = nand.geometry();
    return {g.page_size, g.pages(), g.pages_per_block};
}

Pbn DirectFlash::place_of(std::uint64_t block) const {
    const Geometry& g = nand_.geometry();
    const auto index = static_cast<std::uint32_t>(block);
    return g.first_block(index % g.planes()) + index / g.planes();
}

Ppn DirectFlash::place_of(Lpn page) const {
    const Geometry& g = nand_.geometry();
    const auto index = static_cast<std::uint32_t>(page.value);
    return g.first_page(place_of(index / g.pages_per_block)) + index % g.pages_per_block;
}

void DirectFlash::fill() {
    for (Lpn page; page.value < nand_.geometry().pages(); ++page)
        nand_.preload(place_of(page), {Stamp::of(page, 1), intact});
}

void DirectFlash::persist(StateStream& state) {
    state.bits("invalid", invalid_);
    if (!state.loading()) return;
    // A power cut may lose the bits, and must not bring back what `fill` put there.
    invalid_.for_each(0, nand_.geometry().pages(),
                      [&](std::uint64_t page) { nand_.relabel(place_of(Lpn(page)), 0, {}); });
}

// A page that a power cut tore fails its error check, and reads as blank. Data that was torn in a layer above
// is data like any other.
Stamp DirectFlash::peek(Lpn page) const {
    const Stamp data = holds(page) ? nand_.data(place_of(page)) : Stamp{};
    return data == Stamp::torn() && nand_.oob(place_of(page)).sequence != intact.sequence ? Stamp{} : data;
}

HeldPage DirectFlash::read(Lpn page, Cause cause, Ticket after) {
    return {peek(page), holds(page) ? nand_.read(place_of(page), cause, after) : after, {}};
}

HeldPage DirectFlash::read(Lpn page, detail::FlashBatch& batch) {
    batch.read(place_of(page), Cause::merge);
    return {peek(page), {}, {}};
}

Ticket DirectFlash::rewrite(std::uint64_t block, std::span<const BSpace::Cell> cells, Ticket after) {
    using State = BSpace::Cell::State;
    for (const BSpace::Cell& cell : cells)
        if (cell.state != State::empty) after = engine_.join(after, cell.held.ready);
    const Pbn place = place_of(block);
    const Ticket erased = nand_.erase(place, Cause::merge, after);
    const std::uint64_t first = block * cells.size();
    invalid_.set(first, cells.size());
    detail::FlashBatch programs(nand_, erased);
    for (std::uint32_t offset = 0; offset < cells.size(); ++offset) {
        const BSpace::Cell& cell = cells[offset];
        if (cell.state == State::empty) continue;
        programs.program(nand_.geometry().first_page(place) + offset, {cell.held.data, intact},
                         cell.state == State::dirty ? Cause::host : Cause::merge);
        invalid_.clear(first + offset);
    }
    return programs.close();
}

}  // namespace ssdsim
