#include <fmt/core.h>

#include <array>

#include "core/sparse_table.hpp"
#include "disk/disk_queue.hpp"
#include "ssdsim/media/disk.hpp"

namespace ssdsim {
namespace {

constexpr std::array<DiskSpec, 2> hdd_models{{
    // Maxtor's data sheet, but for the rate, which is the OP-FCL paper's.
    {147'100'000'000, 10'000, 72e6, {300us, 4400us, 11ms}, {500us, 4900us, 12ms}},
    // Assumed figures for a desktop disk.
    {1'000'000'000'000, 7200, 150e6, {1ms, 8500us, 18ms}, {1200us, 9500us, 19ms}},
}};

void declare_seek_times(Parameters& p, const std::string& op, SeekTimes& seek,
                        DiskSpec::Mechanics mechanics) {
    const std::string key = "seek." + op;
    p.add(key + ".track", seek.track, kind::time(), fmt::format("A seek to the next track, for a {}.", op));
    p.add(key + ".mean", seek.mean, kind::time(), "The same between two random places.");
    p.add(key + ".full", seek.full, kind::time(), "The same from edge to edge.");
    if (mechanics == DiskSpec::Mechanics::fixed) return;
    if (seek.full < seek.track)
        p.fail(key + ".full", fmt::format("{} is less than the seek to the next track, {}; raise it",
                                          format_time(seek.full), format_time(seek.track)));
    if (seek.mean < SeekCurve::least_mean(seek) || seek.mean > SeekCurve::greatest_mean(seek))
        p.fail(key + ".mean",
               fmt::format(
                   "no seek curve from {} to {} has a mean of {}. Give one from {} to {}, or change `track` "
                   "and `full` too",
                   format_time(seek.track), format_time(seek.full), format_time(seek.mean),
                   format_time(SeekCurve::least_mean(seek)), format_time(SeekCurve::greatest_mean(seek))));
}

struct HddSettings {
    DiskSpec spec{};
    Bytes page_size = 4 * KiB;
    DiskScheduler scheduler = DiskScheduler::elevator;
    std::uint32_t queue_depth = 32;
    bool atomic_pages = false;

    void declare(Parameters& p);
};

void HddSettings::declare(Parameters& p) {
    std::size_t model = 0;
    p.add("model", model, kind::word_index({"atlas_10k_iv", "generic_7200"}),
          "The defaults of `capacity`, `rpm`, `rate` and `seek`: a Maxtor Atlas 10K IV, or an assumed "
          "desktop disk.");
    spec = hdd_models[model];
    p.add("capacity", spec.capacity, kind::size(1),
          "Rounded down to pages. The full stroke spans it, however small.");
    p.add("page_size", page_size, kind::page_size(), "The unit in which the layers above address it.");
    p.add(
        "mechanics", spec.mechanics, kind::choice<DiskSpec::Mechanics>({"seek", "fixed"}),
        "`seek`: an arm over a turning platter. `fixed`: each access that does not carry on from the last is "
        "charged the mean seek and no rotation, as in the OP-FCL paper's cost model.");
    p.add("rpm", spec.rpm, kind::count(1, 1'000'000), "Turns a minute.");
    p.add("rate", spec.rate, kind::rate(), "The sustained transfer rate, the same on every track.");
    declare_seek_times(p, "read", spec.read_seek, spec.mechanics);
    declare_seek_times(p, "write", spec.write_seek, spec.mechanics);
    p.add("scheduler", scheduler, kind::choice<DiskScheduler>({"elevator", "fcfs", "sptf"}),
          "What goes next: the next higher address (C-LOOK), the oldest, or the shortest positioning time.");
    p.add("queue_depth", queue_depth, kind::count(1, 1024),
          "The scheduler chooses among this many of the oldest accesses.");
    p.add("atomic_pages", atomic_pages, kind::flag(),
          "Whether a page is one sector, which a power cut leaves old or new but never torn.");
    p.needs({"seek.read.track", "seek.read.full", "seek.write.track", "seek.write.full", "rpm"},
            spec.mechanics == DiskSpec::Mechanics::seek, "mechanics=seek");
    p.needs({"scheduler"}, queue_depth > 1, "a queue_depth above 1");
    p.needs({"queue_depth"}, scheduler != DiskScheduler::fcfs, "scheduler=elevator or sptf");
    p.needs(
        {"atomic_pages"},
        p.elsewhere("host.power_cut_every") != Json(0) || p.elsewhere("host.power_cut_at") != Json::list(),
        "power cuts");
    p.shape_no_state({"model", "mechanics", "rpm", "scheduler", "queue_depth", "atomic_pages"});

    if (spec.capacity < page_size)
        p.fail("capacity", fmt::format("{} is less than one page of {}; raise it", format_size(spec.capacity),
                                       format_size(page_size)));
    if (static_cast<double>(spec.capacity) / spec.rate > seconds(end_of_time) / 2)
        p.fail("rate", "reading the whole disk would take more than 70 years; raise it, or lower `capacity`");
}

class Hdd final : public Disk {
public:
    Hdd(Wiring& wiring, const HddSettings& settings)
        : Disk(wiring.context(), {settings.page_size, settings.spec.capacity / settings.page_size}),
          settings_(settings),
          data_(context().memory, shape().pages),
          queue_(engine(), settings.spec, settings.scheduler, settings.queue_depth),
          writes_(engine()) {}

    Ticket read(const Io& io) override {
        ++counters_.reads;
        counters_.bytes_read += io.length;
        if (io.stamps != nullptr) visit(io, [&](const IoPage& page) { page.deliver(peek(page.lpn)); });
        return queue_.submit(io.offset, io.length, false, io.after);
    }

    Ticket write(const Io& io) override {
        context().power.step([&] { tear(io); });
        if (context().checking) visit(io, [&](const IoPage& page) { store(page); });
        ++counters_.writes;
        counters_.bytes_written += io.length;
        return writes_.add(queue_.submit(io.offset, io.length, true, io.after));
    }

    // A disk has no such command. The pages are blanked, in no time, so that a trim means the same on every
    // device.
    Ticket trim(const Io& io) override {
        if (!context().checking) return io.after;
        visit(io, [&](const IoPage& page) {
            if (page.whole) data_.set(page.lpn.value, {});
        });
        return io.after;
    }

    Ticket flush(Ticket after) override { return writes_.all(after); }

    [[nodiscard]] Stamp peek(Lpn page) const override { return data_.get(page.value); }
    void for_each_held(const PageRunVisitor& each) const override {
        data_.for_each_run([&](std::uint64_t first, std::uint64_t count) { each(Lpn(first), count); });
    }
    [[nodiscard]] Promise promise() const override { return {.may_tear = !settings_.atomic_pages}; }
    [[nodiscard]] bool is_medium() const override { return true; }

    [[nodiscard]] DiskCosts costs() const override {
        const DiskMechanics& mechanics = queue_.mechanics();
        const Time transfer = mechanics.transfer(shape().page_size);
        return {mechanics.mean_positioning(false) + transfer, mechanics.mean_positioning(true) + transfer};
    }

    // Nothing but its data depends on what was written.
    void persist(StateStream& /*state*/) override {}

    void start_counting() override {
        counters_ = {};
        queue_.start_counting();
    }

    [[nodiscard]] std::string description() const override {
        return fmt::format("{}, {} rpm, {} for a random read",
                           human_size(static_cast<double>(shape().capacity())),
                           human_count(settings_.spec.rpm), human_time(microseconds(costs().read)));
    }

    [[nodiscard]] std::string activity() const override {
        std::string counts =
            fmt::format("{} reads, {} writes", human_count(counters_.reads), human_count(counters_.writes));
        if (counted_time() == 0ns) return counts;
        return fmt::format("{}; {:.0f}% busy", counts,
                           100 * seconds(queue_.usage().busy) / seconds(counted_time()));
    }

    void report(const Figures& figures) const override {
        figures.count("reads", counters_.reads, "Read accesses, of any length.");
        figures.count("writes", counters_.writes, "Write accesses, of any length.");
        figures.count("bytes_read", counters_.bytes_read, "Bytes read.");
        figures.count("bytes_written", counters_.bytes_written, "Bytes written.");
        const DiskQueue::Usage& usage = queue_.usage();
        const Figures timed = figures.timed();
        timed.ratio("busy", microseconds(usage.busy), microseconds(counted_time()),
                    "Share of the time that the arm was held.");
        timed.ratio("access_us", microseconds(usage.busy), usage.accesses,
                    "Mean time of an access, without its wait in the queue.");
        timed.ratio("seek_us", microseconds(usage.seek), usage.accesses, "Of that, the seek.");
        timed.ratio("rotation_us", microseconds(usage.rotation), usage.accesses,
                    "Of that, the wait for the platter.");
    }

private:
    struct Counters {
        std::uint64_t reads = 0;
        std::uint64_t writes = 0;
        std::uint64_t bytes_read = 0;
        std::uint64_t bytes_written = 0;
    };

    template <class Visit>
    void visit(const Io& io, Visit each) const {
        for_each_page(io, [&](const IoPage& page) {
            each(page);
            return Ticket{};
        });
    }

    void store(const IoPage& page) {
        data_.set(page.lpn.value, page.whole ? page.data() : peek(page.lpn).patched(page.data()));
    }

    /// The power fails in the middle page.
    void tear(const Io& io) {
        const Lpn middle = shape().page_at(io.offset) + shape().pages_in(io) / 2;
        visit(io, [&](const IoPage& page) {
            if (page.lpn < middle) store(page);
        });
        if (!settings_.atomic_pages) data_.set(middle.value, Stamp::torn());
    }

    [[nodiscard]] Time counted_time() const { return engine().now() - queue_.usage().since; }

    HddSettings settings_;
    SparseTable<Stamp> data_;  // only under `--check`
    DiskQueue queue_;
    Outstanding writes_;
    Counters counters_;
};

const Registration<ComponentType> hdd_type({
    .name = "hdd",
    .help = "A hard disk with seeks, rotation and a queue, and no cache of its own.",
    .declare = factory_of<Hdd, HddSettings>,
    .example = R"({"it": {"type": "hdd", "capacity": "512KiB"}})",
});

}  // namespace
}  // namespace ssdsim
