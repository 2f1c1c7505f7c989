// Saving and loading FAST.
#include "ftl/fast/fast_ftl.hpp"
#include "ftl/supersedes.hpp"

namespace ssdsim {

void FastFtl::persist(StateStream& state) {
    constexpr std::uint32_t lists = 2;
    const std::uint32_t blocks = nand().geometry().blocks();
    std::vector<SequentialLog> sequential;
    if (sequential_) sequential.push_back(*sequential_);
    map_.persist(state);
    state.column("data_blocks", data_blocks_, blocks);
    state.list("sequential_log", sequential, 1, blocks - 1, &SequentialLog::block);
    state.column("sequential_owner", sequential, data_blocks_.size() - 1, &SequentialLog::owner);
    std::vector<std::uint32_t> list_of = state.lists("blocks", lists_, blocks, lists);
    if (!state.loading()) return;

    free_count_ = static_cast<std::uint32_t>(std::ranges::count(list_of, free_blocks));
    random_log_count_ = static_cast<std::uint32_t>(std::ranges::count(list_of, random_logs));
    const auto claim = [&](Pbn block) {
        require(std::exchange(list_of[block.value], 0) == lists, "a block has one use");
    };
    for (Lbn block; block.value < data_blocks_.size(); ++block)
        if (const std::optional<Pbn> data = data_block(block)) claim(*data);
    for (const SequentialLog& log : sequential) {
        require(data_block(log.owner).has_value(), "the sequential log is that of a data block");
        claim(log.block);
        sequential_ = log;
    }
    audit();
    if (context().checking) label_all();
}

bool FastFtl::relabel(Lpn page, Stamp data, std::uint64_t /*tag*/) {
    const std::optional<Ppn> ppn = locate(page);
    if (ppn) nand().relabel(*ppn, 0, {data, nand().oob(*ppn)});
    return ppn.has_value();
}

/// Recovery tells the random logs, and their order, by their first pages, live or not.
void FastFtl::label_all() {
    const auto label = [&](Ppn ppn, Written how) {
        const bool live = map_.live().test(ppn.value);
        const auto lpn = live ? static_cast<std::uint32_t>(owner(ppn).value) : forgotten_page;
        nand().relabel(ppn, 0, {live ? Stamp::of(owner(ppn), 1) : Stamp{}, {sequence_, how, lpn}});
    };
    sequence_ = 1;
    map_.for_each([&](Lpn, Psn slot) { label(Ppn(slot.value), at_its_offset); });
    lists_.for_each(random_logs, [&](std::uint32_t log) {
        ++sequence_;
        label(first_page(Pbn(log)), to_a_random_log);
    });
}

}  // namespace ssdsim
