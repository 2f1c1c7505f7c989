#include "cache/afcm/nvmm.hpp"

#include <vector>

#include "ssdsim/core/state.hpp"

namespace ssdsim::afcm {

Nvmm::Nvmm(Context& context, NvmmPage pages, NvmmTraffic& traffic)
    : power_(context.power),
      traffic_(traffic),
      uses_(context.memory, divide_up(pages, 32)),
      old_coarse_(context.memory, divide_up(pages, 64)),
      blocks_(context.memory, pages),
      headers_(context.memory, pages),
      data_(context.memory, line_at(pages, 0), context.checking) {}

Bytes Nvmm::global_metadata_size() const {
    return word * (uses_.size() + old_coarse_.size() + blocks_.size());
}

LineSet Nvmm::valid(NvmmPage page) const {
    const Use used = use(page);
    return used == Use::fine ? headers_[page].valid : used == Use::coarse ? FilePage::all_lines : 0;
}

// A released slot keeps its mark until it is filled again, which saves a store.
LineSet Nvmm::old(NvmmPage page) const {
    if (use(page) == Use::fine) return headers_[page].old & headers_[page].valid;
    return (old_coarse_[page / 64] >> page % 64 & 1) != 0 ? valid(page) : 0;
}

Nvmm::FileLine Nvmm::origin(NvmmPage page, unsigned slot) const {
    if (use(page) == Use::coarse) return {blocks_[page], slot};
    const std::uint64_t address = headers_[page].addresses[slot - header_lines];
    return {Block(address / FilePage::lines), static_cast<unsigned>(address % FilePage::lines)};
}

void Nvmm::count_store(unsigned data_lines, Bytes metadata, unsigned metadata_lines) {
    traffic_.data += data_lines * FilePage::line_size;
    traffic_.metadata += metadata;
    ++traffic_.barriers;
    work_.lines += data_lines + metadata_lines;
    ++work_.barriers;
}

void Nvmm::tear(Piece piece) {
    for_each_line(piece.slots, [&](unsigned slot) { data_.set(line_at(piece.page, slot), Stamp::torn()); });
}

void Nvmm::set_use(NvmmPage page, Use use) {
    std::uint64_t& bits = uses_[page / 32];
    const unsigned shift = page % 32 * 2;
    store_word(bits, (bits & ~(std::uint64_t{3} << shift)) | static_cast<std::uint64_t>(use) << shift);
}

void Nvmm::fill_coarse(NvmmPage page, Block block, const PageImage* image) {
    power_.step([&] { tear({page, FilePage::all_lines}); });
    if (image != nullptr)
        for (unsigned line = 0; line < FilePage::lines; ++line)
            data_.set(line_at(page, line), (*image)[line]);
    blocks_[page] = block;
    old_coarse_[page / 64] &= ~(std::uint64_t{1} << page % 64);
    count_store(FilePage::lines, 2 * word, 2);
}

void Nvmm::fill_fine(Piece piece, Block block, LineSet lines, const PageImage* image) {
    power_.step([&] { tear(piece); });
    FineHeader& header = headers_[piece.page];
    LineSet header_touched = 1;  // the bitmaps are in its first line
    for_each_pair(piece.slots, lines, [&](unsigned slot, unsigned line) {
        if (image != nullptr) data_.set(line_at(piece.page, slot), (*image)[line]);
        header.addresses[slot - header_lines] = block.value * FilePage::lines + line;
        header_touched |= LineSet{1} << (2 + slot - header_lines) * word / FilePage::line_size;
    });
    header.old &= ~piece.slots;
    // A free page's header is rubbish, and nothing in it counts until the page is published as fine.
    const bool opens_page = use(piece.page) == Use::free;
    if (opens_page) header.valid = piece.slots;
    count_store(count_of(lines), word * (count_of(lines) + (opens_page ? 2 : 1)), count_of(header_touched));
}

void Nvmm::publish(Piece piece) {
    if (use(piece.page) == Use::free) {
        set_use(piece.page, piece.slots == FilePage::all_lines ? Use::coarse : Use::fine);
    } else {
        store_word(headers_[piece.page].valid, headers_[piece.page].valid | piece.slots);
    }
}

void Nvmm::overwrite(Piece piece, const PageImage* image) {
    LineSet changing = 0;
    const auto new_data = [&](unsigned slot) { return (*image)[origin(piece.page, slot).line]; };
    if (image != nullptr)
        for_each_line(piece.slots, [&](unsigned slot) {
            if (data(piece.page, slot) != new_data(slot)) changing |= LineSet{1} << slot;
        });
    // Bytes that are stored over themselves cannot tear.
    power_.step([&] { tear({piece.page, lowest(changing, 1)}); });
    for_each_line(changing, [&](unsigned slot) { data_.set(line_at(piece.page, slot), new_data(slot)); });
    count_store(count_of(piece.slots), 0, 0);
}

void Nvmm::mark(Piece piece, bool is_old) {
    const bool fine = use(piece.page) == Use::fine;
    std::uint64_t& bits = fine ? headers_[piece.page].old : old_coarse_[piece.page / 64];
    const std::uint64_t mask = fine ? piece.slots : std::uint64_t{1} << piece.page % 64;
    store_word(bits, is_old ? bits | mask : bits & ~mask);
}

void Nvmm::release(Piece piece) {
    const LineSet rest = valid(piece.page) & ~piece.slots;
    if (rest == 0) {
        set_use(piece.page, Use::free);
    } else {
        store_word(headers_[piece.page].valid, rest);
    }
}

void Nvmm::write_entry(const Log::Entry& entry) {
    constexpr Bytes size = 3 * word;
    Log::Entry& slot = log_.at(log_.head);
    power_.step([&] { slot.block = entry.block; });
    slot = entry;
    count_store(0, size, 1);
    traffic_.log += size;
}

void Nvmm::persist(StateStream& state, std::uint64_t blocks) {
    std::vector<Use> uses(pages());
    std::vector<LineSet> fine(pages());
    for (NvmmPage page = 0; page < pages(); ++page) {
        uses[page] = use(page);
        if (use(page) == Use::fine) fine[page] = valid(page);
    }
    state.column("nvmm_uses", uses, static_cast<std::uint64_t>(Use::coarse));
    state.column("coarse_blocks", blocks_, blocks - 1);
    state.column("fine_slots", fine, StateStream::any);
    std::vector<std::uint64_t*> addresses;
    for (NvmmPage page = 0; page < pages(); ++page) {
        require((fine[page] != 0) == (uses[page] == Use::fine) && (fine[page] & ~fine_slots) == 0,
                "the fine pages have lines, behind their headers");
        for_each_line(fine[page], [&](unsigned slot) {
            addresses.push_back(&headers_[page].addresses[slot - header_lines]);
        });
        if (!state.loading() || uses[page] == Use::free) continue;
        set_use(page, uses[page]);
        headers_[page].valid = fine[page];
    }
    state.column("fine_lines", addresses, blocks * FilePage::lines - 1,
                 [](std::uint64_t* address) -> auto& { return *address; });
}

}  // namespace ssdsim::afcm
