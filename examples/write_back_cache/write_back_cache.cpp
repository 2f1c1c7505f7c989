// A write-back cache in RAM. Every page in it is dirty.
#include "ssdsim/cache/kit/battery.hpp"
#include "ssdsim/cache/kit/replacement.hpp"
#include "ssdsim/cache/kit/saved_pages.hpp"
#include "ssdsim/cache/kit/write_batch.hpp"
#include "ssdsim/core/frame_table.hpp"
#include "ssdsim/core/stacked_device.hpp"

namespace {

using namespace ssdsim;
using Slot = SlotLists::Slot;

struct Settings {
    std::string over;
    Slot pages = 4096;
    bool battery = false;
    ReplacementChoice replacement;

    void declare(Parameters& p) {
        p.add_reference("over", over, "The device that it writes back to.");
        p.add("pages", pages, kind::count(1, 1 << 30), "How many it holds.");
        p.add("battery", battery, kind::flag(), "Whether the RAM survives a power cut.");
        replacement.declare(p, "Which page is written back when one more comes.");
    }
};

struct Frame {
    Lpn page;
    HeldPage held;  ///< In a free frame, `held.ready` is the write-back of its last page.
};

struct Ram {
    static constexpr std::uint32_t in_use = 0, vacant = 1;

    Ram(Context& context, const Settings& settings, PolicyFigures& figures)
        : frames(context.memory, settings.pages, 2),
          replacement(context, settings.replacement, figures, frames, in_use, settings.pages) {
        frames.list_all(vacant);
    }

    FrameTable<Frame> frames;
    Replacement replacement;
};

class WriteBackCache final : public StackedDevice {
public:
    WriteBackCache(Wiring& wiring, const Settings& settings)
        : StackedDevice(wiring, settings.over),
          battery_(settings.battery),
          hits_(wiring.counters<std::uint64_t>()),
          figures_(wiring.policy_figures()),
          ram_(wiring, settings.battery, context(), settings, figures_),
          frames_(ram_->frames),
          replacement_(ram_->replacement),
          batch_(engine(), below()),
          writes_(engine()) {}

    Ticket read(const Io& io) override {
        return for_each_page(io, [&](const IoPage& page) {
            const HeldPage held = fetch(page.lpn, io.after);
            page.deliver(held.data);
            return engine().join(io.after, held.ready);
        });
    }

    Ticket write(const Io& io) override {
        return writes_.add(for_each_page(io, [&](const IoPage& page) {
            const HeldPage old = page.whole ? HeldPage{} : fetch(page.lpn, io.after);
            HeldPage& held = frames_[frame_for(page.lpn, io.after)].held;
            held = {.data = page.whole ? page.data() : old.data.patched(page.data()),
                    .ready = engine().join(io.after, engine().join(held.ready, old.ready)),
                    .placement = io.placement};
            return held.ready;
        }));
    }

    Ticket trim(const Io& io) override {
        for_each_page(io, [&](const IoPage& page) {
            if (const std::optional<Slot> slot = frames_.find(page.lpn.value); slot && page.whole)
                release(*slot);
            return Ticket{};
        });
        return below().trim(io);
    }

    Ticket flush(Ticket after) override {
        while (frames_.bound() != 0) write_back(after);
        return below().flush(writes_.all(after));
    }

    [[nodiscard]] Promise promise() const override {
        const Promise own{.keeps = battery_ ? Promise::Keeps::acknowledged : Promise::Keeps::flushed};
        return own.over(below().promise());
    }

    // What the battery saved must not be lost at the next cut, in a volatile device below.
    Ticket recover(Ticket after) override { return flush(after); }

    [[nodiscard]] Stamp peek(Lpn page) const override {
        const std::optional<Slot> slot = frames_.find(page.value);
        return slot ? frames_[*slot].held.data : below().peek(page);
    }

    void for_each_held(const PageRunVisitor& visit) const override {
        frames_.for_each(Ram::in_use, [&](Slot slot) { visit(frames_[slot].page, 1); });
        below().for_each_held(visit);
    }

    void persist(StateStream& state) override {
        std::vector<Slot> order = replacement_.in_order();
        std::vector<SavedPage> pages(order.size());
        std::ranges::transform(order, pages.begin(), [&](Slot slot) {
            return SavedPage{frames_[slot].page, frames_[slot].held.placement};
        });
        persist_pages(state, "pages", pages, frames_.size(), shape(), 0);
        for (std::size_t i = 0; state.loading() && i < pages.size(); ++i) {
            order.push_back(frame_for(pages[i].page, {}));
            frames_[order.back()].held = {Stamp::loaded_dirty(pages[i].page), {}, pages[i].placement};
        }
        replacement_.persist(state, order);
    }

    [[nodiscard]] std::string description() const override {
        return format_size(frames_.size() * shape().page_size);
    }
    [[nodiscard]] std::uint64_t backlog_pages() const override { return frames_.size(); }

    void report(const Figures& figures) const override {
        figures.count("write_hits", hits_, "Pages written over one that was cached.");
        figures.level("dirty_pages", frames_.bound(), "Pages that it holds now.");
        figures_.report(figures.within("replacement"));
    }

private:
    HeldPage fetch(Lpn page, Ticket after) {
        if (const std::optional<Slot> slot = frames_.find(page.value)) return frames_[*slot].held;
        HeldPage held{};
        held.ready = below().read_page(page, held.data, after);
        return held;
    }

    Slot frame_for(Lpn page, Ticket after) {
        if (const std::optional<Slot> hit = frames_.find(page.value)) {
            ++hits_;
            replacement_.use(*hit);
            return *hit;
        }
        if (frames_.empty(Ram::vacant)) write_back(after);
        const Slot slot = frames_.pop_front(Ram::vacant);
        frames_[slot].page = page;
        frames_.bind(page.value, slot);
        replacement_.insert(slot, page.value);
        return slot;
    }

    // It writes first and lets go then, since the power may fail in between.
    void write_back(Ticket after) {
        const InternalWork own(context().origin);
        const Slot victim = replacement_.victim();
        batch_.add(frames_[victim].page, frames_[victim].held, after);
        frames_[victim].held.ready = batch_.finish();
        release(victim);
    }

    void release(Slot slot) {
        replacement_.remove(slot);
        frames_.unbind(frames_[slot].page.value);
        frames_.push_back(slot, Ram::vacant);
    }

    bool battery_;
    std::uint64_t& hits_;
    PolicyFigures& figures_;
    BatteryBacked<Ram> ram_;
    FrameTable<Frame>& frames_;
    Replacement& replacement_;
    WriteBatch batch_;
    Outstanding writes_;
};

const Registration<ComponentType> type({
    .name = "write_back_cache",
    .help = "A write-back cache in RAM.",
    .declare = factory_of<WriteBackCache, Settings>,
    .example = R"({"it": {"type": "write_back_cache", "over": "ftl", "pages": 8},
                   "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25},
                   "nand": {"type": "nand", "channels": 2, "blocks_per_plane": 16, "pages_per_block": 4}})",
});

}  // namespace
