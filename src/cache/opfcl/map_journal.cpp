#include "cache/opfcl/map_journal.hpp"

#include <algorithm>

#include "ssdsim/core/state.hpp"

namespace ssdsim::opfcl {
namespace {

/// So the checkpoints that a full log forces add at most a quarter to its writes.
constexpr std::uint64_t log_pages_per_checkpoint_page = 4;

std::uint32_t bitmap_pages(const Shape& flash) {
    return static_cast<std::uint32_t>(divide_up(flash.pages, 8 * flash.page_size));
}

}  // namespace

std::uint64_t MapJournal::slots_in(const Shape& flash, bool kept) {
    if (!kept) return flash.pages;
    return flash.pages - std::min(flash.pages, bitmap_pages(flash) * (1 + log_pages_per_checkpoint_page));
}

MapJournal::MapJournal(Wiring& wiring, Ftl& flash, bool kept, const Slot& used, IsFree is_free)
    : context_(wiring.context()),
      flash_(flash),
      tags_(dynamic_cast<const TaggedPages*>(&flash)),
      used_(used),
      is_free_(std::move(is_free)),
      slots_(slots_in(flash.shape(), kept)),
      checkpoint_pages_(kept ? bitmap_pages(flash.shape()) : 0),
      next_log_page_(checkpoint_pages_),
      counters_(wiring.counters<Counters>()),
      contents_(wiring.durable<std::vector<Versions>>(context_.power.may_fail() ? pages() : 0)) {
    if (context_.power.may_fail() && !kept)
        wiring.fail("journal",
                    "without it, a power cut would bring back pages that the cache has dropped, in place of "
                    "newer data. Set it to true, or run without cuts");
    if (context_.power.may_fail() &&
        (tags_ == nullptr || flash.promise().keeps != Promise::Keeps::acknowledged))
        wiring.fail("flash",
                    "recovery from a power cut needs an FTL that keeps every write and a tag beside it; use "
                    "a page_ftl that maps whole pages");
}

Ticket MapJournal::write(std::uint32_t index, std::span<const Slot> named, Ticket after) {
    const Lpn page(slots_ + index);
    Io io = flash_.pages(page, 1, nullptr, after);
    if (context_.power.may_fail()) {
        const std::optional<OutOfBand> old = label(page);
        io.tag = old ? 1 - old->tag : 0;
        contents_[index][io.tag].assign(named.begin(), named.end());
    }
    return flash_.write(io);
}

Ticket MapJournal::log(std::span<const Slot> freed, Ticket after) {
    if (pages() == 0) return after;
    if (divide_up(freed.size(), log_entries()) > pages() - next_log_page_) return checkpoint(after);
    Ticket all = after;
    while (!freed.empty()) {
        const std::size_t count = std::min(freed.size(), log_entries());
        all = context_.engine.join(all, write(next_log_page_++, freed.first(count), after));
        ++counters_.log_pages;
        freed = freed.subspan(count);
    }
    return all;
}

Ticket MapJournal::checkpoint(Ticket after) {
    if (pages() == 0) return after;
    const std::uint64_t bits = 8 * flash_.shape().page_size;
    std::vector<Slot> free;
    Ticket all = after;
    for (std::uint32_t index = 0; index < checkpoint_pages_; ++index) {
        free.clear();
        const std::uint64_t end =
            context_.power.may_fail() ? std::min<std::uint64_t>(used_, (index + 1) * bits) : 0;
        for (auto slot = static_cast<Slot>(index * bits); slot < end; ++slot)
            if (is_free_(slot)) free.push_back(slot);
        all = context_.engine.join(all, write(index, free, after));
        ++counters_.checkpoint_pages;
    }
    ++counters_.checkpoints;
    next_log_page_ = checkpoint_pages_;
    return all;
}

Ticket MapJournal::recover(const std::function<void(Slot, std::uint64_t)>& freed, Ticket after) {
    const std::uint64_t checkpointed =
        label(Lpn(slots_ + checkpoint_pages_ - 1)).value_or(OutOfBand{}).sequence;
    Ticket all = after;
    for (std::uint32_t index = 0; index < pages(); ++index) {
        const Lpn page(slots_ + index);
        const std::optional<OutOfBand> found = label(page);
        if (index >= checkpoint_pages_) {
            if (!found || found->sequence < checkpointed) break;
            next_log_page_ = index + 1;
        }
        if (!found) continue;
        all = context_.engine.join(all, flash_.read(flash_.pages(page, 1, nullptr, after)));
        for (const Slot slot : contents_[index][found->tag]) freed(slot, found->sequence);
    }
    return all;
}

void MapJournal::persist(StateStream& state) {
    state.number("next_log_page", next_log_page_, pages());
    require(next_log_page_ >= checkpoint_pages_, "the log follows the checkpoint");
}

void MapJournal::report(const Figures& figures) const {
    figures.count("checkpoints", counters_.checkpoints,
                  "Checkpoints made, by the interval or because the log was full.");
    figures.count("checkpoint_pages", counters_.checkpoint_pages, "Flash pages written for them.");
    figures.count("log_pages", counters_.log_pages,
                  "Flash pages written to log freed slots between checkpoints.");
}

}  // namespace ssdsim::opfcl
