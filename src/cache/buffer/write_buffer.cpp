// A RAM write buffer: page LRU, FAB (Jo and others, 2006) or BPLRU (Kim and Ahn, FAST 2008).
#include <fmt/core.h>

#include "cache/kit/page_sets.hpp"
#include "core/hash_map.hpp"
#include "ssdsim/cache/kit/battery.hpp"
#include "ssdsim/cache/kit/deferred_writes.hpp"
#include "ssdsim/cache/kit/free_frames.hpp"
#include "ssdsim/cache/kit/hit_counts.hpp"
#include "ssdsim/cache/kit/write_batch.hpp"
#include "ssdsim/core/stacked_device.hpp"
#include "ssdsim/ftl/ftl.hpp"

namespace ssdsim {
namespace {

struct WriteBufferSettings {
    enum class Policy { lru, fab, bplru };

    std::string over;
    Bytes capacity = 16 * MiB;
    Policy policy = Policy::lru;
    ReplacementChoice replacement;
    std::optional<std::uint64_t> block_pages;
    bool padding = true;
    double destage_above = 1;
    Time page_time{};
    bool battery = false;
    bool ignore_flush = false;
    bool ring = false;
    bool absorb = false;
    std::optional<Time> drain_after;
    std::optional<Time> hot_window;
    std::optional<std::uint64_t> max_write_backs;

    static std::vector<std::string> policy_names() { return {"lru", "fab", "bplru"}; }

    void declare(Parameters& p) {
        p.add_reference("over", over, "The device that it writes back to.");
        p.add("capacity", capacity, kind::size(1), "RAM for pages, rounded down to whole ones.");
        p.add(
            "policy", policy, kind::choice<Policy>(policy_names()),
            "What is written back first. `lru`: the page written longest ago. `fab`: the block with the most "
            "pages here. `bplru`: the block written longest ago, or one just written whole and in order.");
        replacement.declare(
            p, "`lru` and `bplru`: what takes the place of \"written longest ago\". Only writes are hits.");
        p.add("block_pages", block_pages, kind::optional(kind::count(1, 1 << 20)),
              "`fab` and `bplru`: the pages of a block. Null: the erase block of the device below.");
        p.add("padding", padding, kind::flag(),
              "`bplru`: whether a victim's missing pages are read, so that its block is written whole.");
        p.add(
            "destage_above", destage_above, kind::share(),
            "While more than this share is dirty, victims are written back behind the host, which waits only "
            "when no frame is free. 1: only when a frame is needed. 0: at once, as it always is over zones.");
        p.add("page_time", page_time, kind::time(),
              "To move a page into or out of the RAM, one page at a time.");
        p.add("battery", battery, kind::flag(), "Whether the RAM survives a power cut.");
        p.add("ignore_flush", ignore_flush, kind::flag(),
              "A flush leaves the pages where they are, as in a drive with power-loss protection. It needs "
              "`battery`.");
        p.add(
            "ring", ring, kind::flag(),
            "Frames are freed in the order of their write-backs, so one late program holds up all after it.");
        p.add("absorb", absorb, kind::flag(),
              "A page that has been written back takes a rewrite for free until its program starts. It needs "
              "timing, and an FTL directly below.");
        p.add(
            "drain_after", drain_after, kind::optional(kind::time(0ns, 24h)),
            "Once no request has come for this long, dirty pages are written back until one comes. It needs "
            "timing. Null: never.");
        p.add("hot_window", hot_window, kind::optional(kind::time(0ns, 24h)),
              "`lru`: the first write of a page in each window of this much trace time is cold: it is "
              "written back at once, and not kept. Null: every page is kept.");
        p.add("max_write_backs", max_write_backs, kind::optional(kind::count(1, PageSets::most_frames)),
              "Room beside `capacity` for so many pages that are being written back. A write is not "
              "acknowledged while there are more. Null: they stay in their frames.");
        if (hot_window && policy != Policy::lru)
            p.fail("hot_window",
                   "it writes single pages back, and the policy groups them by block. Choose lru");
        p.shape_no_state({"battery", "ring", "max_write_backs"});
        p.needs({"block_pages"}, policy != Policy::lru, "policy=fab or bplru");
        p.needs({"replacement"}, policy != Policy::fab, "policy=lru or bplru");
        p.needs({"padding"}, policy == Policy::bplru, "policy=bplru");
        if (ignore_flush && !battery)
            p.fail("ignore_flush", "without a battery, flushed data would be lost. Set battery to true");
    }
};

class WriteBuffer final : public StackedDevice {
public:
    WriteBuffer(Wiring& wiring, const WriteBufferSettings& settings)
        : StackedDevice(wiring.context(), attach_any_device(wiring, "over", settings.over)),
          settings_(settings),
          frames_(checked_frames(wiring)),
          block_pages_(checked_block_pages(wiring)),
          most_dirty_(zones() != nullptr ? 0 : share_of(frames_, settings.destage_above)),
          counters_(wiring.counters<Counters>()),
          policy_figures_(wiring.policy_figures()),
          backed_(wiring, settings.battery, context(), frames_, block_pages_, settings.policy == Policy::fab,
                  settings.replacement, policy_figures_),
          pages_(*backed_),
          free_(engine(), frames_ - pages_.dirty_pages() + settings.max_write_backs.value_or(0)),
          amendable_(settings.absorb ? &amendable_below(wiring) : nullptr),
          batch_(engine(), below()),
          ram_(engine()),
          writes_(engine()) {
        if (zones() != nullptr && settings.replacement.name() != "lru")
            wiring.fail("replacement", "over zones, pages leave at once and in order. Leave it out");
        if (zones() != nullptr && settings.hot_window)
            wiring.fail("hot_window", "over zones, no page is rewritten. Leave it out");
        if (settings.max_write_backs) turns_.emplace(engine(), *settings.max_write_backs);
        if (settings.drain_after) drain_.emplace(wiring, "drain_after", [this] { drain(); });
        if (settings.ignore_flush && below().promise().keeps != Promise::Keeps::acknowledged)
            wiring.fail("ignore_flush",
                        fmt::format("\"{}\" may lose writes that it is not told to flush. Set this to false",
                                    settings.over));
    }

    Ticket read(const Io& io) override {
        note_request();
        // Neighbouring misses go down as one request, which matters to a disk.
        Ticket missed = io.after;
        Io run = io;
        run.length = 0;
        const auto end_run = [&] {
            if (run.length != 0) missed = engine().join(missed, below().read(run));
            run.length = 0;
        };
        const Ticket hit = for_each_page(io, [&](const IoPage& page) {
            const std::optional<Slot> slot = pages_.find(page.lpn);
            if (!slot) {
                ++counters_.read_misses;
                extend(run, io, page);
                return Ticket{};
            }
            end_run();
            ++counters_.read_hits;
            const HeldPage& held = pages_[*slot].held;
            page.deliver(held.data);
            return ram_.serve(settings_.page_time, engine().join(io.after, held.ready));
        });
        end_run();
        return engine().join(hit, missed);
    }

    Ticket write(const Io& io) override {
        Ticket done = for_each_page(io, {}, [&](const IoPage& page) { return store(page, io); });
        while (pages_.dirty_pages() > most_dirty_) write_back(io.after);
        if (turns_) done = engine().join(done, turns_->end_of_line());
        if (settings_.hot_window && context().trace_time > window_end_) {
            written_in_window_.clear();
            window_end_ = context().trace_time + *settings_.hot_window;
        }
        note_request();
        return writes_.add(done);
    }

    Ticket trim(const Io& io) override {
        note_request();
        for_each_page(io, [&](const IoPage& page) {
            if (page.whole) discard(page.lpn);
            return Ticket{};
        });
        return below().trim(io);
    }

    Ticket flush(Ticket after) override {
        note_request();
        if (settings_.ignore_flush) return writes_.all(after);
        while (pages_.dirty_pages() != 0) write_back(after);
        return below().flush(writes_.all(after));
    }

    // Over zones nothing stays dirty, so their states are those of the device below.
    Ticket manage_zone(Op op, Zone zone, Ticket after) override {
        if (op == Op::zone_reset) {
            const Bytes start = zones()->layout().start(zone), end = start + zones()->written(zone);
            for (Lpn page = shape().page_at(start); page < shape().page_at(end); ++page) discard(page);
        }
        return below().manage_zone(op, zone, after);
    }

    [[nodiscard]] Stamp peek(Lpn page) const override {
        const std::optional<Slot> slot = pages_.find(page);
        return slot ? pages_[*slot].held.data : below().peek(page);
    }

    void for_each_held(const PageRunVisitor& visit) const override {
        pages_.for_each_held(visit);
        below().for_each_held(visit);
    }

    [[nodiscard]] Promise promise() const override {
        const Promise own{.keeps =
                              settings_.battery ? Promise::Keeps::acknowledged : Promise::Keeps::flushed};
        return own.over(below().promise());
    }

    Ticket recover(Ticket after) override {
        note_request();
        // They are of the write that was cut, and the zone may or may not have them.
        while (zones() != nullptr && pages_.dirty_pages() != 0)
            discard(pages_[pages_.members(pages_.victim()).front()].page);
        if (below().promise().keeps == Promise::Keeps::acknowledged) return after;
        // The device below may have lost what clean frames are copies of, and might lose what was saved here.
        pages_.forget_all_clean();
        return flush(after);
    }

    void persist(StateStream& state) override {
        using Written = std::pair<std::uint64_t, bool>;
        pages_.persist(state, shape(), data_over(context(), below()));
        std::vector<Written> written = written_in_window_.sorted();
        state.list("written_in_window", written, shape().pages, shape().pages - 1, &Written::first);
        state.number("window_end", window_end_);
        if (!state.loading()) return;
        require(zones() == nullptr || pages_.dirty_pages() == 0, "over zones no page is dirty");
        for (const Written& page : written) written_in_window_.insert(page.first, true);
        free_.take_back(pages_.dirty_pages());
        note_request();
    }

    void prefetch(Lpn page) const override {
        pages_.prefetch(page);
        below().prefetch(page);
    }

    [[nodiscard]] std::string description() const override {
        return fmt::format("{}, {}{}{}", human_size(static_cast<double>(frames_ * shape().page_size)),
                           WriteBufferSettings::policy_names()[static_cast<std::size_t>(settings_.policy)],
                           settings_.policy != Policy::fab ? settings_.replacement.unless_lru() : "",
                           settings_.battery ? ", with a battery" : "");
    }

    [[nodiscard]] std::string activity() const override {
        return fmt::format("{} pages written, {} absorbed, {} written back, {} read hits",
                           human_count(counters_.pages_written()), human_count(counters_.write_hits),
                           human_count(counters_.write_backs), human_count(counters_.read_hits));
    }

    void report(const Figures& figures) const override {
        const Counters& c = counters_;
        figures.count("pages_read", c.pages_read(), "Pages that the layer above read.");
        figures.count("pages_written", c.pages_written(),
                      "Pages that the layer above wrote, whole or in part.");
        figures.count("read_hits", c.read_hits, "Pages read from the buffer.");
        figures.count("write_hits", c.write_hits,
                      "Pages written over a version that was not yet programmed, and so absorbed.");
        figures.ratio("hit_ratio", c.hits(), c.accesses(), "Hits over pages read and written.");
        figures.count("evictions", c.evictions, "Victims written back: pages under `lru`, otherwise blocks.");
        figures.count("write_backs", c.write_backs, "Dirty pages written back.");
        figures.count("padded_pages", c.padded_pages, "Clean pages written with them, to make whole blocks.");
        figures.level("dirty_pages", pages_.dirty_pages(), "Pages that are dirty now.");
        figures.level(
            "ram_bytes", (frames_ + settings_.max_write_backs.value_or(0)) * (shape().page_size + 16),
            "RAM that it would take in a controller: the frames, and 16 bytes each to find and order them.");
        policy_figures_.report(figures.within("replacement"));
    }

    [[nodiscard]] std::vector<std::string> warnings() const override {
        return deferred_writes(pages_.dirty_pages(), counters_.write_backs);
    }

    [[nodiscard]] std::uint64_t backlog_pages() const override { return frames_; }
    void audit() const override { pages_.audit(); }

private:
    using Policy = WriteBufferSettings::Policy;
    using Slot = PageSets::Slot;

    struct Counters : HitCounts {
        std::uint64_t evictions = 0;
        std::uint64_t write_backs = 0;
        std::uint64_t padded_pages = 0;
    };

    [[nodiscard]] std::uint32_t checked_frames(const Wiring& wiring) const {
        const std::uint64_t frames = settings_.capacity / shape().page_size;
        if (frames == 0 || frames > PageSets::most_frames)
            wiring.fail("capacity",
                        fmt::format("expected from one page, {}, to {}", format_size(shape().page_size),
                                    format_size(PageSets::most_frames * shape().page_size)));
        return static_cast<std::uint32_t>(frames);
    }

    [[nodiscard]] std::uint32_t checked_block_pages(const Wiring& wiring) const {
        if (settings_.policy == Policy::lru) return 1;
        if (zones() != nullptr)
            wiring.fail("policy", "over zones, pages leave at once and in order. Choose lru");
        const std::uint64_t pages = settings_.block_pages.value_or(shape().pages_per_block);
        if (pages == 0)
            wiring.fail("policy", fmt::format("it groups pages by erase block, and \"{}\" has none. Give "
                                              "block_pages, or choose lru",
                                              settings_.over));
        return static_cast<std::uint32_t>(pages);
    }

    AmendablePages& amendable_below(Wiring& wiring) const {
        wiring.need_clock("absorb");
        auto* ftl = dynamic_cast<AmendablePages*>(&below());
        if (ftl == nullptr)
            wiring.fail("absorb",
                        fmt::format("\"{}\" cannot tell whether a program has started. Put the buffer "
                                    "directly over an FTL, or set this to false",
                                    settings_.over));
        return *ftl;
    }

    /// Adds to `run` the part of `io` that lies in `page`.
    void extend(Io& run, const Io& io, const IoPage& page) const {
        if (run.length == 0) {
            run.offset = std::max(io.offset, shape().offset_of(page.lpn));
            run.stamps = page.stamp;
        }
        run.length = std::min(io.offset + io.length, shape().offset_of(page.lpn + 1)) - run.offset;
    }

    /// The page as it stands, from a frame or from below.
    HeldPage fetch(Lpn page, Ticket after) {
        if (const std::optional<Slot> slot = pages_.find(page)) return pages_[*slot].held;
        HeldPage held{};
        held.ready = below().read_page(page, held.data, after);
        return held;
    }

    Ticket store(const IoPage& page, const Io& io) {
        const HeldPage old = page.whole ? HeldPage{} : fetch(page.lpn, io.after);
        const Stamp data = page.whole ? page.data() : old.data.patched(page.data());
        std::optional<Slot> slot = pages_.find(page.lpn);
        Ticket writable;
        if (slot && pages_[*slot].dirty) {
            ++counters_.write_hits;
            pages_.rewrite(*slot);
            writable = engine().join(pages_[*slot].held.ready, free_.end_of_line());
        } else if (slot && amendable_ != nullptr && amendable_->amend(page.lpn, data)) {
            // It cannot stand in line, which may be waiting for this very program.
            ++counters_.write_hits;
            writable = pages_[*slot].held.ready;
        } else {
            if (pages_.full()) write_back(io.after);
            slot = pages_.add(page.lpn);
            ++counters_.write_misses;
            writable = engine().join(free_.take(), old.ready);
        }
        PageSets::Frame& frame = pages_[*slot];
        frame.held = {data, ram_.serve(settings_.page_time, engine().join(io.after, writable)), io.placement};
        // BPLRU's compensation: a block that was written straight through is unlikely to be written again
        // soon.
        if (settings_.policy == Policy::bplru && frame.dirty && pages_.size(frame.set) == block_pages_ &&
            pages_.in_order(frame.set))
            pages_.demote(frame.set);
        const Ticket stored = frame.held.ready;
        if (settings_.hot_window && written_in_window_.insert(page.lpn.value, true) && frame.dirty) {
            write_back(frame.set, io.after);
            pages_.forget(*slot);
        }
        return stored;
    }

    Ticket write_back(Ticket after) { return write_back(pages_.victim(), after); }

    /// Writes the victim, and only then frees its frames: the power may fail in between.
    Ticket write_back(PageSets::Set victim, Ticket after) {
        const InternalWork own(context().origin);
        const std::span<const Slot> slots = pages_.members(victim);
        if (settings_.policy == Policy::bplru && settings_.padding) {
            counters_.padded_pages +=
                add_block(victim, pages_[slots.front()].held.placement, after) - slots.size();
        } else {
            for (const Slot slot : slots) batch_.add(pages_[slot].page, pages_[slot].held, after);
        }
        const Ticket written = batch_.finish();
        free_frames(std::ssize(slots), pages_[slots.back()].held.ready, written);
        for (const Slot slot : slots) pages_.release(slot, written);
        ++counters_.evictions;
        counters_.write_backs += slots.size();
        return written;
    }

    /// A frame is free once its flash page is programmed. But a part-filled flash page has a register of its
    /// own: its pages give up their frames, and hold them again from when it is full.
    void free_frames(std::int64_t count, Ticket handed_over, Ticket programmed) {
        const std::int64_t in_register = std::min(batch_.take_unprogrammed(), count);
        if (settings_.ring) programmed = ring_tail_ = engine().join(ring_tail_, programmed);
        const auto give_back = [&](FreeFrames& to) {
            if (in_register > 0) to.free(in_register, handed_over);
            if (in_register < 0) to.take_back(-in_register);
            if (in_register < count) to.free(count - in_register, programmed);
        };
        give_back(free_);
        if (!turns_) return;
        // A page holds its turn for as long as its frame.
        for (std::int64_t page = 0; page < count; ++page) turns_->take();
        give_back(*turns_);
    }

    void discard(Lpn page) {
        if (const std::optional<Slot> slot = pages_.find(page); slot && pages_[*slot].dirty)
            free_.free(1, pages_[*slot].held.ready);
        pages_.discard(page);
    }

    void note_request() {
        if (!drain_) return;
        last_request_ = engine().now();
        if (pages_.dirty_pages() != 0) drain_->set_at(last_request_ + *settings_.drain_after);
    }

    /// A round at a time: enough to keep a drive's dies at work, and little for a request to wait behind.
    void drain() {
        constexpr std::uint32_t pages_a_round = 64;
        if (const Time due = last_request_ + *settings_.drain_after; engine().now() < due)
            return drain_->set_at(due);
        const std::uint32_t left = pages_.dirty_pages() - std::min(pages_.dirty_pages(), pages_a_round);
        Ticket all;
        while (pages_.dirty_pages() > left) all = engine().join(all, write_back({}));
        if (pages_.dirty_pages() != 0) drain_->set_after(all);
    }

    /// Puts every page of the set's block in the batch. Returns how many there are.
    std::uint64_t add_block(PageSets::Set set, Placement placement, Ticket after) {
        const Lpn first(pages_.block(set) * block_pages_);
        const Lpn end = std::min(first + block_pages_, Lpn(shape().pages));
        for (Lpn page = first; page < end; ++page) {
            HeldPage held = fetch(page, after);
            if (!pages_.find(page)) held.placement = placement;
            batch_.add(page, held, after);
        }
        return end - first;
    }

    WriteBufferSettings settings_;
    std::uint32_t frames_;
    std::uint32_t block_pages_;
    std::uint64_t most_dirty_;
    Counters& counters_;
    PolicyFigures& policy_figures_;
    BatteryBacked<PageSets> backed_;
    PageSets& pages_;
    FreeFrames free_;
    std::optional<FreeFrames> turns_;  // of `max_write_backs`
    AmendablePages* amendable_;        // null unless it absorbs
    Ticket ring_tail_;                 // ends when all write-backs so far have
    WriteBatch batch_;
    Server ram_;
    Outstanding writes_;
    std::optional<Alarm> drain_;
    Time last_request_{};
    HashMap<std::uint64_t, bool> written_in_window_;
    Time window_end_ = -1ns;  // the first write after it is the last of its window
};

const Registration<ComponentType> write_buffer_type({
    .name = "write_buffer",
    .help = "A RAM write buffer over any device, with page LRU, FAB or BPLRU.",
    .declare = factory_of<WriteBuffer, WriteBufferSettings>,
    .example = R"({"it": {"type": "write_buffer", "over": "ftl", "capacity": "32KiB"},
                   "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25},
                   "nand": {"type": "nand", "channels": 2, "blocks_per_plane": 16, "pages_per_block": 4}})",
});

}  // namespace
}  // namespace ssdsim
