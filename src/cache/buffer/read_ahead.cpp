// A drive's read-ahead: it notices reads that go in order, and fetches what they will ask for next.
#include <fmt/core.h>

#include "ssdsim/cache/kit/hit_counts.hpp"
#include "ssdsim/core/stacked_device.hpp"
#include "ssdsim/core/state.hpp"

namespace ssdsim {
namespace {

struct ReadAheadSettings {
    std::string over;
    Bytes window = MiB;
    Bytes chunk = 64 * KiB;
    std::uint32_t streams = 1;
    std::uint32_t trigger = 8;
    Time page_time{};
    Time miss_time{};

    void declare(Parameters& p) {
        p.add_reference("over", over, "The device that it reads from.");
        p.add("window", window, kind::size(1, GiB),
              "How far it fetches ahead of each stream, rounded up to whole chunks.");
        p.add("chunk", chunk, kind::size(1, GiB),
              "What it fetches with one request, rounded up to whole pages.");
        p.add("streams", streams, kind::count(1, 64),
              "How many runs of reads it follows. A read that continues none takes the place of the one that "
              "was continued longest ago.");
        p.add("trigger", trigger, kind::count(1, 1024),
              "It fetches once a stream has this many reads, each starting where the last ended.");
        p.add("page_time", page_time, kind::time(), "To take a page out of its RAM, one page at a time.");
        p.add("miss_time", miss_time, kind::time(),
              "The controller's work for each page that was not fetched ahead, one at a time, while the "
              "device below reads. So it limits the bandwidth of random reads.");
    }
};

class ReadAhead final : public StackedDevice {
public:
    ReadAhead(Wiring& wiring, const ReadAheadSettings& settings)
        : StackedDevice(wiring.context(), attach_any_device(wiring, "over", settings.over)),
          settings_(settings),
          chunk_(divide_up(settings.chunk, shape().page_size)),
          window_(divide_up(settings.window, chunk_ * shape().page_size) * chunk_),
          counters_(wiring.counters<Counters>()),
          streams_(settings.streams),
          data_(context().memory, settings.streams * window_),
          ready_(context().memory, settings.streams * window_ / chunk_),
          ram_(engine()),
          controller_(engine(), LatencyPart::controller) {
        for (std::uint32_t index = 0; index < settings.streams; ++index) streams_[index].ring = index;
    }

    Ticket read(const Io& io) override {
        Stream& stream = follow(io);
        const Lpn first = shape().page_at(io.offset), end = first + shape().pages_in(io);
        const std::uint64_t hits = std::clamp(stream.fetched, first, end) - first;
        const std::uint64_t misses = end - first - hits;
        counters_.read_hits += hits;
        counters_.read_misses += misses;

        Ticket done = io.after;
        for (Lpn page = first; page < first + hits; ++page) {
            if (io.stamps != nullptr) io.stamps[page - first] = data_[slot(stream, page)];
            done = engine().join(done, ready_[slot(stream, page) / chunk_]);
        }
        done = ram_.serve(settings_.page_time * hits, done);
        if (misses != 0) {
            Io rest = io;
            rest.offset = std::max(io.offset, shape().offset_of(first + hits));
            rest.length = io.offset + io.length - rest.offset;
            if (io.stamps != nullptr) rest.stamps += hits;
            done = engine().join(done, below().read(rest));
            done = engine().join(done, controller_.serve(settings_.miss_time * misses, io.after));
        }
        stream.next = io.offset + io.length;
        stream.fetched = std::max(stream.fetched, start_of(stream));
        if (stream.run == settings_.trigger) fetch_ahead(stream, io.after);
        return done;
    }

    Ticket write(const Io& io) override {
        forget(io.offset, io.length);
        return below().write(io);
    }

    Ticket trim(const Io& io) override {
        forget(io.offset, io.length);
        return below().trim(io);
    }

    Ticket manage_zone(Op op, Zone zone, Ticket after) override {
        if (op == Op::zone_reset) forget(zones()->layout().start(zone), zones()->layout().size);
        return below().manage_zone(op, zone, after);
    }

    [[nodiscard]] Promise promise() const override { return Promise().writing_through(below().promise()); }

    void for_each_held(const PageRunVisitor& visit) const override { below().for_each_held(visit); }

    void persist(StateStream& state) override {
        state.column("next", streams_, shape().capacity(), &Stream::next);
        state.column("runs", streams_, settings_.trigger, &Stream::run);
        state.column("fetched", streams_, shape().pages, &Stream::fetched);
        if (!state.loading()) return;
        for (const Stream& stream : streams_) {
            require(stream.fetched - start_of(stream) <= window_, "a stream holds a window at most");
            for (Lpn page = start_of(stream); context().checking && page < stream.fetched; ++page)
                data_[slot(stream, page)] = below().peek(page);
        }
    }

    [[nodiscard]] std::string description() const override {
        return fmt::format("{} ahead of {} stream{}",
                           human_size(static_cast<double>(window_ * shape().page_size)), settings_.streams,
                           settings_.streams == 1 ? "" : "s");
    }

    [[nodiscard]] std::string activity() const override {
        return fmt::format("{} pages fetched ahead, {} read hits", human_count(counters_.fetched),
                           human_count(counters_.read_hits));
    }

    void report(const Figures& figures) const override {
        figures.count("pages_read", counters_.pages_read(), "Pages that the layer above read.");
        figures.count("read_hits", counters_.read_hits,
                      "Of those, the ones that had been fetched ahead, or were on their way.");
        figures.ratio("hit_ratio", counters_.read_hits, counters_.pages_read(), "Hits over pages read.");
        figures.count("pages_fetched", counters_.fetched,
                      "Pages that it fetched ahead, whether or not they were used.");
    }

    [[nodiscard]] std::uint64_t backlog_pages() const override { return data_.size(); }

private:
    struct Counters : HitCounts {
        std::uint64_t fetched = 0;
    };

    /// It holds the pages from that of `next` up to `fetched`.
    struct Stream {
        Bytes next = 0;
        std::uint32_t run = 0;  // reads in a row, up to the trigger
        Lpn fetched;
        std::uint32_t ring = 0;
    };

    [[nodiscard]] Lpn start_of(const Stream& stream) const { return shape().page_at(stream.next); }
    [[nodiscard]] std::size_t slot(const Stream& stream, Lpn page) const {
        return stream.ring * window_ + page.value % window_;
    }

    /// The stream that `io` continues or begins, which is then the first.
    Stream& follow(const Io& io) {
        auto found = std::ranges::find_if(streams_,
                                          [&](const Stream& s) { return s.run != 0 && s.next == io.offset; });
        if (found == streams_.end()) {
            --found;
            *found = {io.offset, 0, shape().page_at(io.offset), found->ring};
        }
        std::rotate(streams_.begin(), found, found + 1);
        streams_[0].run = std::min(streams_[0].run + 1, settings_.trigger);
        return streams_[0];
    }

    void fetch_ahead(Stream& stream, Ticket after) {
        const InternalWork own(context().origin);
        const auto chunk_end = [&](Lpn page) { return Lpn((page.value / chunk_ + 1) * chunk_); };
        // The chunk that the stream stands in keeps its place in the ring.
        const Lpn limit = std::min(chunk_end(start_of(stream)) + (window_ - chunk_), Lpn(shape().pages));
        while (stream.fetched < limit) {
            const std::uint64_t count = std::min(chunk_end(stream.fetched), limit) - stream.fetched;
            const std::size_t first = slot(stream, stream.fetched);
            const Ticket read = below().read(
                pages(stream.fetched, count, context().checking ? &data_[first] : nullptr, after));
            // After a write, the chunk's first pages may still be on their way.
            Ticket& ready = ready_[first / chunk_];
            ready = engine().join(stream.fetched > start_of(stream) && first % chunk_ != 0 ? ready : Ticket{},
                                  read);
            stream.fetched = stream.fetched + count;
            counters_.fetched += count;
        }
    }

    /// Drops what is held of these bytes, and all after it.
    void forget(Bytes offset, Bytes length) {
        for (Stream& stream : streams_)
            if (shape().page_at(offset + length - 1) >= start_of(stream))
                stream.fetched = std::clamp(shape().page_at(offset), start_of(stream), stream.fetched);
    }

    ReadAheadSettings settings_;
    std::uint64_t chunk_;   // in pages
    std::uint64_t window_;  // the same
    Counters& counters_;
    std::vector<Stream> streams_;  // the last to be continued first
    Table<Stamp> data_;            // a ring of a window for each
    Table<Ticket> ready_;          // of each chunk in those
    Server ram_;
    Server controller_;
};

const Registration<ComponentType> read_ahead_type({
    .name = "read_ahead",
    .help = "Read-ahead (prefetch) over any device: it fetches what sequential reads will ask for next.",
    .declare = factory_of<ReadAhead, ReadAheadSettings>,
    .example =
        R"({"it": {"type": "read_ahead", "over": "ftl", "window": "32KiB", "chunk": "8KiB", "trigger": 1, "streams": 2},
                   "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25},
                   "nand": {"type": "nand", "channels": 2, "blocks_per_plane": 16, "pages_per_block": 4}})",
});

}  // namespace
}  // namespace ssdsim
