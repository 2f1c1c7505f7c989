// Rebuilding FAST after a power cut, from what is beside each page.
#include <algorithm>

#include "ftl/fast/fast_ftl.hpp"
#include "ftl/supersedes.hpp"

namespace ssdsim {

void FastFtl::map_newest_versions() {
    for (Pbn block; block.value < nand().geometry().blocks(); ++block) {
        for (Ppn ppn = first_page(block); ppn < first_page(block) + nand().next_page(block); ++ppn) {
            const OutOfBand oob = nand().oob(ppn);
            sequence_ = std::max(sequence_, oob.sequence);
            if (oob.sequence == 0 || oob.lpn == forgotten_page) continue;
            const std::optional<Ppn> mapped = locate(Lpn(oob.lpn));
            if (!mapped || supersedes(oob, nand().oob(*mapped))) remap(Lpn(oob.lpn), ppn, {});
        }
    }
}

/// The sequence of its first page, if the block is a random log. Copies keep their tag, but go to no log.
std::optional<std::uint64_t> FastFtl::random_log_age(Pbn block) const {
    for (Ppn ppn = first_page(block); ppn < first_page(block) + nand().next_page(block); ++ppn) {
        const OutOfBand oob = nand().oob(ppn);
        if (oob.sequence == 0) continue;
        return oob.tag == to_a_random_log && oob.copies == 0 ? std::optional(oob.sequence) : std::nullopt;
    }
    return std::nullopt;
}

/// A block whose valid pages are at their own offsets. At most one logical block has two such.
void FastFtl::adopt_in_place(Pbn block) {
    Ppn ppn = first_page(block);
    while (!map_.live().test(ppn.value)) ++ppn;
    const Lbn logical = block_of(owner(ppn));
    if (!data_block(logical)) {
        set_data_block(logical, block);
        return;
    }
    require(!sequential_, "FAST has one sequential log");
    sequential_ = {logical, block};
}

/// Pages that a finished merge took from a random log are still there; they need no second merge.
void FastFtl::prefer_copies(Lbn block) {
    const std::optional<Pbn> data = data_block(block);
    for (std::uint32_t offset = 0; data && offset < length(block); ++offset) {
        const Lpn page = first_page(block) + offset;
        const Ppn home = first_page(*data) + offset;
        const std::optional<Ppn> mapped = locate(page);
        if (mapped && nand().oob(*mapped).sequence == nand().oob(home).sequence) remap(page, home, {});
    }
}

Ticket FastFtl::recover(Ticket after) {
    const std::uint32_t blocks = nand().geometry().blocks();
    Ticket scanned = nand().scan_erased(after);
    for (Pbn block; block.value < blocks; ++block)
        if (nand().next_page(block) != 0) scanned = engine().join(scanned, nand().scan(block, after));
    map_newest_versions();

    Ticket all = scanned;
    std::vector<std::pair<std::uint64_t, Pbn>> logs;
    for (Pbn block; block.value < blocks; ++block) {
        if (nand().next_page(block) == 0) continue;
        lists_.remove(block.value);
        --free_count_;
        if (const std::optional<std::uint64_t> age = random_log_age(block)) {
            logs.emplace_back(*age, block);
        } else if (map_.live().count(first_page(block).value, block_pages()) != 0) {
            adopt_in_place(block);
        } else {
            all = engine().join(all, erase(block, Cause::recovery, scanned));
        }
    }
    std::ranges::sort(logs);
    for (const auto& log : logs) lists_.push_back(log.second.value, random_logs);
    random_log_count_ = static_cast<std::uint32_t>(logs.size());

    // The cut may have torn the sequential log's next page, so it is never written on.
    if (sequential_) all = full_merge(sequential_->owner, Cause::recovery, all);
    for (Lbn block; block.value < data_blocks_.size(); ++block) prefer_copies(block);
    return all;
}

}  // namespace ssdsim
