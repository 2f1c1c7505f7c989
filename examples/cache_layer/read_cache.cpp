// A direct-mapped read cache in RAM. Writes go through it, so a power cut loses nothing.
#include "ssdsim/core/stacked_device.hpp"
#include "ssdsim/core/state.hpp"

namespace {

using namespace ssdsim;

struct Settings {
    std::string over;
    Bytes capacity = 64 * MiB;
    Time hit_time = 1us;

    void declare(Parameters& p) {
        p.add_reference("over", over, "The device that it caches.");
        p.add("capacity", capacity, kind::size(1), "RAM for pages, rounded up to whole ones.");
        p.add("hit_time", hit_time, kind::time(), "To read a page from the RAM.");
    }
};

class ReadCache final : public StackedDevice {
public:
    ReadCache(Wiring& wiring, const Settings& settings)
        : StackedDevice(wiring, settings.over),
          hit_time_(settings.hit_time),
          frames_(context().memory, divide_up(settings.capacity, shape().page_size)),
          counters_(wiring.counters<Counters>()) {}

    Ticket read(const Io& io) override {
        return for_each_page(io, [&](const IoPage& page) {
            Frame& frame = frames_[index_of(page.lpn)];
            ++counters_.pages_read;
            if (frame.holds(page.lpn)) {
                ++counters_.hits;
            } else {
                frame = {.used = true, .page = page.lpn, .filled = frame.filled};
                // The frame is free once its last fill has ended.
                frame.filled = below().read_page(page.lpn, frame.data, engine().join(io.after, frame.filled));
            }
            page.deliver(frame.data);
            // The state has changed already, but in time a hit waits for its frame's fill.
            return engine().delay(hit_time_, engine().join(io.after, frame.filled));
        });
    }

    Ticket write(const Io& io) override {
        forget(io);
        return below().write(io);
    }

    Ticket trim(const Io& io) override {
        forget(io);
        return below().trim(io);
    }

    [[nodiscard]] Stamp peek(Lpn page) const override {
        const Frame& frame = frames_[index_of(page)];
        return frame.holds(page) ? frame.data : below().peek(page);
    }

    // For --save-state and --load-state. Data is not saved: a clean page holds what the device below does.
    void persist(StateStream& state) override {
        state.column("used", frames_, 1, &Frame::used);
        state.column("pages", frames_, shape().pages - 1, &Frame::page);
        for (Frame& frame : frames_)
            if (state.loading() && frame.used) frame.data = below().peek(frame.page);
    }

    [[nodiscard]] std::string description() const override {
        return format_size(frames_.size() * shape().page_size) + ", direct-mapped";
    }

    void report(const Figures& figures) const override {
        figures.count("hits", counters_.hits, "Pages read from the cache.");
        figures.ratio("hit_ratio", counters_.hits, counters_.pages_read, "Hits over pages read.");
    }

private:
    struct Frame {
        bool used = false;
        Lpn page{};
        Stamp data{};
        Ticket filled{};

        [[nodiscard]] bool holds(Lpn wanted) const { return used && page == wanted; }
    };

    struct Counters {
        std::uint64_t pages_read = 0;
        std::uint64_t hits = 0;
    };

    [[nodiscard]] std::uint64_t index_of(Lpn page) const { return page.value % frames_.size(); }

    void forget(const Io& io) {
        for_each_page(io, [&](const IoPage& page) {
            if (Frame& frame = frames_[index_of(page.lpn)]; frame.holds(page.lpn)) frame.used = false;
            return Ticket{};
        });
    }

    Time hit_time_;
    Table<Frame> frames_;  // volatile: a power cut builds the layer again, empty
    Counters& counters_;
};

const Registration<ComponentType> type({
    .name = "read_cache",
    .help = "A direct-mapped read cache in RAM, which writes go through.",
    .declare = factory_of<ReadCache, Settings>,
    .example = R"({"it": {"type": "read_cache", "over": "ftl", "capacity": "64KiB"},
                   "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25},
                   "nand": {"type": "nand", "channels": 2, "blocks_per_plane": 16, "pages_per_block": 4}})",
});

}  // namespace
