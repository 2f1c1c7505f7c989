#include "cache/afcm/sync_cache.hpp"

#include <algorithm>

namespace ssdsim::afcm {
namespace {

/// The paper's cost and benefit: the clean lines save more space than the dirty ones' share of a header.
constexpr bool fine_pays(unsigned dirty) {
    return (FilePage::lines - dirty) * Nvmm::fine_lines > dirty * Nvmm::header_lines;
}

}  // namespace

SyncCache::SyncCache(Wiring& wiring, const Settings& settings, Nvmm& nvmm, FrameId frames)
    : settings_(settings),
      nvmm_(nvmm),
      counters_(wiring.counters<Counters>()),
      space_(wiring.context().memory, nvmm),
      index_(wiring.context().memory, frames, std::uint64_t{nvmm.pages()} * Nvmm::fine_lines),
      written_(wiring.context().memory, frames),
      figures_(wiring.policy_figures()),
      replacement_(wiring.context(), settings.nvmm_replacement, figures_, written_, 0, frames),
      joined_(wiring.context().memory, frames),
      reachable_{nvmm.pages(), 0},
      pinned_(wiring.context().memory, nvmm.pages()) {
    nvmm_.take_work();  // what a cut interrupted
}

bool SyncCache::is_coarse(FrameId frame) const {
    return lines(frame) != 0 && index_.front(frame).is_coarse();
}

bool SyncCache::goes_coarse(const Change& change) const {
    if (settings_.scheme != Scheme::afcm) return settings_.scheme == Scheme::sccm;
    return !fine_pays(count_of(settings_.sticky ? change.lines | lines(change.frame) : change.lines));
}

Room SyncCache::need_of(const Member& member) const {
    if (member.coarse) return {settings_.tcow || !is_coarse(member.frame) ? 1U : 0U, 0};
    return {0, count_of(settings_.tcow ? member.lines : member.lines & ~lines(member.frame))};
}

bool SyncCache::join(Change change) {
    if (settings_.tcow && members_.size() == Log::capacity) return false;
    Member member{change, goes_coarse(change)};
    if (member.coarse) member.lines = FilePage::all_lines;
    const Room more = need_of(member);
    const Room need{need_.pages + more.pages, need_.slots + more.slots};

    // Its present copy stays until the commit, and keeps the pages that it is in from becoming free.
    Room reachable = reachable_;
    pieces_.clear();
    index_.locate(member.frame, FilePage::all_lines, pieces_);
    for (const Piece& piece : pieces_) {
        if (!pinned_.test(piece.page)) reachable = {reachable.pages - 1, reachable.slots + Nvmm::fine_lines};
        reachable.slots -= count_of(piece.slots & Nvmm::fine_slots);
    }
    if (!reachable.covers(need)) return false;

    for (const Piece& piece : pieces_) {
        pinned_.set(piece.page);
        pinned_pages_.push_back(piece.page);
    }
    joined_.set(member.frame);
    members_.push_back(member);
    need_ = need;
    reachable_ = reachable;
    return true;
}

/// The fine page with most of the victim, of those that can be emptied.
std::optional<NvmmPage> SyncCache::page_to_empty(FrameId victim) {
    pieces_.clear();
    index_.locate(victim, FilePage::all_lines, pieces_);
    std::erase_if(pieces_, [&](const Piece& piece) { return pinned_.test(piece.page); });
    if (pieces_.empty()) return std::nullopt;
    return std::ranges::max_element(pieces_, {}, [](const Piece& piece) { return count_of(piece.slots); })
        ->page;
}

void SyncCache::victims(std::vector<Block>& blocks) {
    FrameId victim = replacement_.victim();
    // A member's copy stays until the commit.
    for (; joined_.test(victim); victim = written_.front()) written_.move_to_back(victim);
    const Extent& first = index_.front(victim);
    blocks.assign(1, nvmm_.origin(first.page, first.slot).block);
    if (space_.free().pages >= need_.pages || is_coarse(victim)) return;
    const std::optional<NvmmPage> page = page_to_empty(victim);
    if (!page) return;
    for_each_line(nvmm_.valid(*page), [&](unsigned slot) {
        const Block block = nvmm_.origin(*page, slot).block;
        if (std::ranges::find(blocks, block) == blocks.end()) blocks.push_back(block);
    });
}

void SyncCache::commit() {
    for (const Member& member : members_) update(member);
    if (settings_.tcow) {
        nvmm_.set_commit(nvmm_.log().head);
        release_retired();
        nvmm_.set_tail(nvmm_.log().head);
    }
    counters_.largest_index = std::max(counters_.largest_index, index_.size());

    for (const NvmmPage page : pinned_pages_) pinned_.clear(page);
    pinned_pages_.clear();
    for (const Member& member : members_) joined_.clear(member.frame);
    members_.clear();
    need_ = {};
    reachable_ = {nvmm_.pages(), 0};
}

void SyncCache::update(const Member& member) {
    const bool had_coarse = is_coarse(member.frame);
    bool had_lines = false;
    index_.for_each(member.frame, [&](const Extent& extent) { had_lines |= !extent.is_coarse(); });
    settings_.tcow ? update_logged(member) : update_in_place(member);
    had_coarse || had_lines ? replacement_.use(member.frame)
                            : replacement_.insert(member.frame, member.block.value);
    ++(member.coarse ? counters_.coarse : counters_.fine);
    counters_.turned_coarse += member.coarse && had_lines ? 1 : 0;
    counters_.fine_over_coarse += !member.coarse && had_coarse ? 1 : 0;
}

void SyncCache::update_logged(const Member& member) {
    const std::size_t earlier = retired_.size();
    index_.locate(member.frame, member.lines, retired_);
    const std::span<const Piece> old = std::span(retired_).subspan(earlier);

    const std::uint64_t position = nvmm_.log().head;
    nvmm_.write_entry({member.block, member.lines, old.empty() ? Log::State::marked : Log::State::opened});
    nvmm_.set_head(position + 1);
    for (const Piece& piece : old) nvmm_.mark(piece, true);
    if (!old.empty()) nvmm_.set_state(position, Log::State::marked);
    copy(member, member.lines);
    nvmm_.set_state(position, Log::State::copied);
}

// Lines go into a coarse copy and never over it, since only the log could tell which of the two is newer.
void SyncCache::update_in_place(const Member& member) {
    if (member.coarse && !is_coarse(member.frame)) {
        index_.locate(member.frame, member.lines, retired_);
        copy(member, member.lines);
        release_retired();
        return;
    }
    pieces_.clear();
    if (is_coarse(member.frame)) {
        pieces_.push_back({index_.front(member.frame).page, member.lines});
    } else {
        index_.locate(member.frame, member.lines, pieces_);
    }
    for (const Piece& piece : pieces_) nvmm_.overwrite(piece, member.image);
    copy(member, member.lines & ~lines(member.frame));
}

/// Copies these lines of a page to new space, and points the index there.
void SyncCache::copy(const Member& member, LineSet lines) {
    fresh_.clear();
    for (LineSet rest = lines; rest != 0;) {
        const Piece piece = member.coarse ? space_.next_page() : space_.next_slots(count_of(rest));
        const LineSet taken = member.coarse ? rest : lowest(rest, count_of(piece.slots));
        if (member.coarse) {
            nvmm_.fill_coarse(piece.page, member.block, member.image);
            fresh_.push_back(Extent::of(piece.page, 0, 0, FilePage::lines));
        } else {
            nvmm_.fill_fine(piece, member.block, taken, member.image);
            for_each_pair(piece.slots, taken, [&](unsigned slot, unsigned line) {
                fresh_.push_back(Extent::of(piece.page, slot, line));
            });
        }
        space_.publish(piece);
        rest &= ~taken;
    }
    index_.replace(member.frame, lines, fresh_);
}

void SyncCache::release_retired() {
    for (const Piece& piece : retired_) space_.release(piece);
    retired_.clear();
}

// A coarse copy goes first. If a cut left it without the lines over it, it would hide the device's newer
// data.
void SyncCache::release(FrameId frame) {
    index_.locate(frame, FilePage::all_lines, retired_);
    release_retired();
    index_.replace(frame, FilePage::all_lines, {});
    replacement_.remove(frame);
}

Time SyncCache::take_time() {
    const Nvmm::Work work = nvmm_.take_work();
    return settings_.line_time * static_cast<std::int64_t>(work.lines) +
           settings_.barrier_time * static_cast<std::int64_t>(work.barriers) +
           settings_.index_time * static_cast<std::int64_t>(index_.take_steps());
}

void SyncCache::persist(StateStream& state, std::uint64_t blocks,
                        const std::function<std::optional<FrameId>(Block)>& frame_for) {
    nvmm_.persist(state, blocks);
    space_.persist(state);
    if (state.loading()) adopt_all(frame_for);
    std::vector<FrameId> frames = replacement_.in_order();
    std::vector<Block> order;
    for (const FrameId frame : frames)
        order.push_back(nvmm_.origin(index_.front(frame).page, index_.front(frame).slot).block);
    state.column("synced", order, blocks - 1);
    for (std::size_t i = 0; state.loading() && i < order.size(); ++i) {
        const std::optional<FrameId> frame = frame_for(order[i]);
        if (!frame || lines(*frame) == 0) fail_audit("a synced page has a copy in NVMM");
        frames[i] = *frame;
    }
    replacement_.persist(state, frames);
    if (state.loading()) nvmm_.take_work();
}

void SyncCache::audit(const std::function<Block(FrameId)>& block_of) const {
    space_.audit();
    require(nvmm_.log().head == nvmm_.log().tail, "the log is empty between two calls");
    std::uint64_t pages = 0;
    std::uint64_t unindexed = 0;
    for (NvmmPage page = 0; page < nvmm_.pages(); ++page) {
        require(nvmm_.old(page) == 0, "no old copy outlives its transaction");
        unindexed += count_of(nvmm_.valid(page));
    }
    written_.for_each(0, [&](FrameId frame) {
        const Block block = block_of(frame);
        unsigned end = 0;
        index_.for_each(frame, [&](const Extent& extent) {
            require(extent.is_coarse() ? &extent == &index_.front(frame) : extent.line >= end,
                    "a page has at most one coarse copy, and then extents that are sorted and apart");
            end = extent.is_coarse() ? 0 : extent.line + extent.length;
            const LineSet slots = extent.slots_of(FilePage::all_lines);
            require((slots & ~nvmm_.valid(extent.page)) == 0, "the index points at valid lines");
            for_each_pair(slots, extent.lines(), [&](unsigned slot, unsigned line) {
                const Nvmm::FileLine origin = nvmm_.origin(extent.page, slot);
                require(origin.block == block && origin.line == line,
                        "the index agrees with the NVMM's addresses");
            });
            unindexed -= extent.length;
        });
        ++pages;
    });
    require(unindexed == 0 && pages == index_.pages(), "every valid line of NVMM is in the index");
}

}  // namespace ssdsim::afcm
