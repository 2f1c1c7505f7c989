// Coming back from a power cut, by the log and the bitmaps alone.
#include "cache/afcm/sync_cache.hpp"
#include "core/hash_map.hpp"

namespace ssdsim::afcm {
namespace {

void roll_forward(Nvmm& nvmm, NvmmSpace& space) {
    for (NvmmPage page = 0; page < nvmm.pages(); ++page)
        if (const LineSet old = nvmm.old(page); old != 0) space.release({page, old});
    nvmm.set_tail(nvmm.log().head);
}

/// Once an entry's old copies are all marked, any copy of its lines that is not marked is new. The exception
/// is a coarse copy that has more lines than the entry: they were to lie over it.
void discard_new_copies(const Nvmm& nvmm, NvmmSpace& space) {
    const Log& log = nvmm.log();
    HashMap<std::uint64_t, LineSet> copied;
    for (std::uint64_t at = log.tail; at < log.head; ++at)
        if (log.at(at).state != Log::State::opened) copied[log.at(at).block.value] = log.at(at).lines;
    for (NvmmPage page = 0; page < nvmm.pages(); ++page) {
        LineSet fresh = 0;
        for_each_line(nvmm.valid(page) & ~nvmm.old(page), [&](unsigned slot) {
            const Nvmm::FileLine origin = nvmm.origin(page, slot);
            if (const LineSet* lines = copied.find(origin.block.value))
                fresh |= (*lines >> origin.line & 1) << slot;
        });
        const bool lies_under = nvmm.use(page) == Nvmm::Use::coarse && fresh != FilePage::all_lines;
        if (fresh != 0 && !lies_under) space.release({page, fresh});
    }
}

void roll_back(Nvmm& nvmm, NvmmSpace& space) {
    const Log& log = nvmm.log();
    discard_new_copies(nvmm, space);
    // Before the marks go, or after another cut the old copies would pass for new ones.
    for (std::uint64_t at = log.tail; at < log.head; ++at)
        if (log.at(at).state != Log::State::opened) nvmm.set_state(at, Log::State::opened);
    for (NvmmPage page = 0; page < nvmm.pages(); ++page)
        if (const LineSet old = nvmm.old(page); old != 0) nvmm.mark({page, old}, false);
    nvmm.set_head(log.tail);
}

// The paper rolls forward if every entry is `copied`. So they are between two pages of one fsync, too.
void settle_log(Nvmm& nvmm, NvmmSpace& space) {
    const Log& log = nvmm.log();
    nvmm.count_loads(1 + divide_up((log.head - log.tail) * sizeof(Log::Entry), FilePage::line_size));
    if (log.head == log.tail) return;
    log.commit == log.head ? roll_forward(nvmm, space) : roll_back(nvmm, space);
}

}  // namespace

void SyncCache::recover(const std::function<std::optional<FrameId>(Block)>& frame_for) {
    if (settings_.tcow) settle_log(nvmm_, space_);
    nvmm_.count_loads(divide_up(nvmm_.global_metadata_size(), FilePage::line_size));
    adopt_all(frame_for);
}

void SyncCache::adopt_all(const std::function<std::optional<FrameId>(Block)>& frame_for) {
    for (const Nvmm::Use use : {Nvmm::Use::coarse, Nvmm::Use::fine})  // a coarse copy before its lines
        for (NvmmPage page = 0; page < nvmm_.pages(); ++page)
            if (nvmm_.use(page) == use) adopt(page, frame_for);
}

void SyncCache::adopt(NvmmPage page, const std::function<std::optional<FrameId>(Block)>& frame_for) {
    const bool coarse = nvmm_.use(page) == Nvmm::Use::coarse;
    nvmm_.count_loads(count_of(nvmm_.valid(page)) + (coarse ? 0 : Nvmm::header_lines));
    LineSet unwanted = 0;
    for_each_line(coarse ? 1 : nvmm_.valid(page), [&](unsigned slot) {
        const Nvmm::FileLine origin = nvmm_.origin(page, slot);
        const Extent extent = Extent::of(page, slot, origin.line, coarse ? FilePage::lines : 1);
        const std::optional<FrameId> frame = frame_for(origin.block);
        // With the log, lines beside a coarse copy are newer. Without it the page was turning coarse, and
        // they are older.
        if (!frame || (!settings_.tcow && is_coarse(*frame))) {
            unwanted |= extent.slots_of(FilePage::all_lines);
            return;
        }
        if (lines(*frame) == 0) replacement_.insert(*frame, origin.block.value);
        index_.replace(*frame, 0, {&extent, 1});
    });
    if (unwanted != 0) space_.release({page, unwanted});
}

void SyncCache::overlay(FrameId frame, PageImage& image) const {
    index_.for_each(frame, [&](const Extent& extent) {
        for (unsigned i = 0; i < extent.length; ++i)
            image[extent.line + i] = nvmm_.data(extent.page, extent.slot + i);
    });
}

}  // namespace ssdsim::afcm
