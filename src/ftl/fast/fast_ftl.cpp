// FAST's policy: where a page goes, and the three merges.
#include "ftl/fast/fast_ftl.hpp"

#include <algorithm>

namespace ssdsim {

std::uint32_t FastFtl::length(Lbn block) const {
    return static_cast<std::uint32_t>(
        std::min<std::uint64_t>(block_pages(), shape().pages - first_page(block).value));
}

std::optional<Pbn> FastFtl::data_block(Lbn block) const {
    return data_blocks_[block] == 0 ? std::nullopt : std::optional(Pbn(data_blocks_[block] - 1));
}

Stamp FastFtl::peek(Lpn page) const {
    const std::optional<Ppn> ppn = locate(page);
    return ppn ? nand().data(*ppn) : Stamp{};
}

Ticket FastFtl::read_flash(Lpn page, Ticket after) {
    const std::optional<Ppn> ppn = locate(page);
    return ppn ? nand().read(*ppn, Cause::host, after) : after;
}

Ticket FastFtl::read(const Io& io) {
    return for_each_page(io, [&](const IoPage& page) {
        ++traffic_.pages_read;
        if (!locate(page.lpn)) ++traffic_.unmapped_reads;
        page.deliver(peek(page.lpn));
        return read_flash(page.lpn, io.after);
    });
}

Ticket FastFtl::write(const Io& io) {
    return writes_.add(for_each_page(io, [&](const IoPage& page) {
        const Stamp data = page.whole ? page.data() : peek(page.lpn).patched(page.data());
        const Ticket done = place(page.lpn, data, page.whole ? io.after : read_flash(page.lpn, io.after));
        ++traffic_.pages_written;
        return done;
    }));
}

bool FastFtl::amend(Lpn page, Stamp data) {
    const std::optional<Ppn> ppn = locate(page);
    return ppn && nand().amend(*ppn, 0, data);
}

Ticket FastFtl::trim(const Io& io) {
    return for_each_page(io, [&](const IoPage& page) {
        if (page.whole) unmap(page.lpn, io.after);
        return io.after;
    });
}

Ticket FastFtl::place(Lpn page, Stamp data, Ticket after) {
    const Lbn block = block_of(page);
    const std::uint32_t offset = offset_in_block(page);
    const auto in_place = [&](Pbn into) {
        return program(page, first_page(into) + offset, data, at_its_offset, after);
    };

    if (sequential_ && sequential_->owner == block) {
        if (offset == nand().next_page(sequential_->block)) return in_place(sequential_->block);
        after = merge_sequential_log(after);
    }
    if (!data_block(block)) set_data_block(block, take_free_block());
    if (offset >= nand().next_page(*data_block(block))) return in_place(*data_block(block));
    if (offset != 0) return append_to_random_log(page, data, after);

    if (sequential_) after = merge_sequential_log(after);
    sequential_ = {block, take_free_block()};
    return in_place(sequential_->block);
}

Ticket FastFtl::append_to_random_log(Lpn page, Stamp data, Ticket after) {
    if (random_log_count_ == 0 || nand().next_page(Pbn(lists_.back(random_logs))) == block_pages()) {
        if (random_log_count_ == most_random_logs_) after = reclaim_random_log(after);
        lists_.push_back(take_free_block().value, random_logs);
        ++random_log_count_;
    }
    const Pbn log(lists_.back(random_logs));
    return program(page, first_page(log) + nand().next_page(log), data, to_a_random_log, after);
}

Ticket FastFtl::program(Lpn page, Ppn to, Stamp data, Written how, Ticket after) {
    const OutOfBand oob{++sequence_, how, static_cast<std::uint32_t>(page.value)};
    const Ticket done = nand().program(to, {data, oob}, Cause::host, after);
    remap(page, to, done);
    return done;
}

void FastFtl::remap(Lpn page, Ppn to, Ticket superseded) {
    unmap(page, superseded);
    map_.point(page, Psn(to.value));
    map_.live().set(to.value);
}

void FastFtl::unmap(Lpn page, Ticket superseded) {
    const std::optional<Ppn> old = locate(page);
    if (!old) return;
    map_.unmap(page);
    map_.live().clear(old->value);
    guard_.supersede(nand().block_of(*old), superseded);
}

Pbn FastFtl::take_free_block() {
    require(free_count_ != 0, "FAST always has a free block");
    --free_count_;
    return Pbn(lists_.pop_front(free_blocks));
}

Ticket FastFtl::erase(Pbn block, Cause cause, Ticket after) {
    const Ticket done = nand().erase(block, cause, guard_.erasable(block, after));
    lists_.push_back(block.value, free_blocks);
    ++free_count_;
    return done;
}

/// The log becomes the data block: a switch merge if it is full, and otherwise a partial merge.
Ticket FastFtl::merge_sequential_log(Ticket after) {
    const auto [block, log] = *sequential_;
    const std::uint32_t written = nand().next_page(log);
    const Ticket done =
        erase(*data_block(block), Cause::merge, gather(block, written, log, Cause::merge, after));
    set_data_block(block, log);
    sequential_.reset();
    ++(written == length(block) ? counters_.switch_merges : counters_.partial_merges);
    return done;
}

/// Rebuilds each logical block that has a valid page in the oldest random log.
Ticket FastFtl::reclaim_random_log(Ticket after) {
    const Pbn victim(lists_.pop_front(random_logs));
    --random_log_count_;
    Ticket merged = after;
    for (Ppn ppn = first_page(victim); ppn < first_page(victim + 1); ++ppn)
        if (map_.live().test(ppn.value))
            merged = engine().join(merged, full_merge(block_of(owner(ppn)), Cause::merge, after));
    ++counters_.logs_reclaimed;
    return engine().join(merged, erase(victim, Cause::merge, after));
}

Ticket FastFtl::full_merge(Lbn block, Cause cause, Ticket after) {
    const Pbn fresh = take_free_block();
    const Ticket gathered = gather(block, 0, fresh, cause, after);
    Ticket done = gathered;
    if (const std::optional<Pbn> old = data_block(block)) done = erase(*old, cause, gathered);
    if (sequential_ && sequential_->owner == block) {
        done = engine().join(done, erase(sequential_->block, cause, gathered));
        sequential_.reset();
    }
    set_data_block(block, fresh);
    ++counters_.full_merges;
    return done;
}

/// Copies the newest version of each page from offset `from` on, to the same offset of `into`.
Ticket FastFtl::gather(Lbn block, std::uint32_t from, Pbn into, Cause cause, Ticket after) {
    const Lpn first = first_page(block);
    const std::uint32_t end = length(block);
    Ticket last = after;
    for (std::uint32_t offset = from; offset < end;) {
        // A run of pages that rise within one block is one command.
        sources_.clear();
        for (std::uint32_t next = offset; next < end; ++next) {
            const std::optional<Ppn> source = locate(first + next);
            if (!source) break;
            if (!sources_.empty() &&
                (*source < sources_.back() || nand().block_of(*source) != nand().block_of(sources_.back())))
                break;
            sources_.push_back(*source);
        }
        if (sources_.empty()) {
            ++offset;
            continue;
        }
        // Programs of one block end in order, so the last stands for all.
        last = nand().copy(sources_, first_page(into) + offset, cause, after);
        counters_.copies += sources_.size();
        for (std::size_t i = 0; i < sources_.size(); ++i, ++offset)
            remap(first + offset, first_page(into) + offset, i == 0 ? last : Ticket{});
    }
    return last;
}

void FastFtl::audit() const {
    std::vector<bool> is_log(nand().geometry().blocks());
    std::uint64_t logs = 0;
    lists_.for_each(random_logs, [&](std::uint32_t block) {
        is_log[block] = true;
        ++logs;
    });
    std::uint64_t free = 0;
    lists_.for_each(free_blocks, [&](std::uint32_t block) {
        require(nand().next_page(Pbn(block)) == 0, "a block on the free list is erased");
        ++free;
    });
    require(logs == random_log_count_ && logs <= most_random_logs_ && free == free_count_,
            "the lists of blocks are as long as their counts say");
    const std::uint64_t data = data_blocks_.size() - std::count(data_blocks_.begin(), data_blocks_.end(), 0U);
    require(free + logs + data + (sequential_ ? 1 : 0) == is_log.size(),
            "every block is free, a log or a data block");

    std::uint64_t mapped = 0;
    map_.for_each([&](Lpn page, Psn slot) {
        const Ppn ppn(slot.value);
        ++mapped;
        require(map_.live().test(ppn.value) && owner(ppn) == page, "the two maps are inverses");
        const Pbn block = nand().block_of(ppn);
        const bool own_block =
            data_block(block_of(page)) == block ||
            (sequential_ && sequential_->owner == block_of(page) && sequential_->block == block);
        require(is_log[block.value] || (own_block && ppn == first_page(block) + offset_in_block(page)),
                "a page is in a random log, or at its own offset in its data block or sequential log");
    });
    require(mapped == map_.live().count(0, nand().geometry().pages()), "every live page is mapped");
}

}  // namespace ssdsim
