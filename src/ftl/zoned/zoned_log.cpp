// The host's side of a zoned drive: a page map and a cleaner, as in a log-structured file system.
#include <fmt/core.h>

#include "ftl/store/sizing.hpp"
#include "ftl/store/store_device.hpp"

namespace ssdsim {
namespace {

struct ZonedLogSettings : StoreSettings {
    ZonedLogSettings() { over_zones = true; }
};

class AgingBlockDevice : public Device, public AgingDevice {
protected:
    AgingBlockDevice(Context& context, Shape shape) : Device(context, std::move(shape)) {}
};

class ZonedLog final : public StoreDevice<AgingBlockDevice> {
public:
    ZonedLog(Wiring& wiring, const ZonedLogSettings& settings)
        : ZonedLog(wiring, zoned_drive(wiring, settings.over), settings) {}

    Ticket read(const Io& io) override {
        return read_packed(io, [&](Lpn) { return io.after; });
    }

    Ticket write(const Io& io) override {
        for_each_page(io, {}, [&](const IoPage& page) {
            store_page(page, io, io.after);
            return Ticket{};
        });
        return writes_.add(store_.end_writes());
    }

    Ticket trim(const Io& io) override { return trim_pages(io); }
    Ticket flush(Ticket after) override { return drive_.flush(writes_.all(after)); }
    [[nodiscard]] Promise promise() const override { return Promise{}.over(drive_.promise()); }
    std::vector<Device*> backing() override { return {&drive_}; }
    /// A whole collection.
    [[nodiscard]] std::uint64_t backlog_pages() const override { return store_.striping().data_slots(); }

    [[nodiscard]] FlashUse flash_use() const override {
        return {shape().capacity(), store_.striping().slots(), blocks_written(), store_.counters().gc.runs};
    }
    void set_wearing(bool wearing) override {
        Device* below = &drive_;
        while (dynamic_cast<AgingDevice*>(below) == nullptr && !below->backing().empty())
            below = below->backing().front();
        if (auto* aging = dynamic_cast<AgingDevice*>(below)) aging->set_wearing(wearing);
    }

    void report(const Figures& figures) const override {
        traffic_.report(figures, blocks_written());
        store_.report(figures);
        figures.level("ram_bytes", 4 * shape().pages,
                      "RAM that the map would take in the host: 4 bytes a page.");
    }

private:
    ZonedLog(Wiring& wiring, Device& drive, const ZonedLogSettings& settings)
        : StoreDevice(wiring, drive, settings, 0, wiring.context(), shape_over(drive, settings)),
          drive_(wiring.across_link(drive)) {
        if (const std::uint32_t most = drive.zones()->layout().max_active; store_.lanes() > most)
            wiring.fail(
                "over",
                fmt::format(
                    "the log keeps {} zones open, one for each class of its placement, and \"{}\" allows {}. "
                    "Raise max_active, or choose fewer streams or classes",
                    store_.lanes(), settings.over, most));
    }

    static Device& zoned_drive(Wiring& wiring, const std::string& name) {
        Device& drive = wiring.attach<Device>("over", name, "a zns, or a write_buffer over one");
        if (drive.zones() == nullptr)
            wiring.fail(
                "over",
                fmt::format("\"{}\" has no zones; it must name a zns, or a write_buffer over one", name));
        const ZoneLayout& layout = drive.zones()->layout();
        if (layout.capacity / layout.block_size * layout.count > Geometry::max_pages)
            wiring.fail(
                "over",
                fmt::format(
                    "its zones hold over {} blocks, too many to map. Use larger blocks or fewer zones",
                    Geometry::max_pages));
        return drive;
    }

    static Shape shape_over(const Device& drive, const StoreSettings& settings) {
        Shape shape = store_shape(SlotZones::geometry_of(drive.zones()->layout()), settings);
        shape.on_host = true;
        return shape;
    }

    [[nodiscard]] std::uint64_t blocks_written() const {
        return traffic_.pages_written + store_.own_programs();
    }

    Device& drive_;
};

const Registration<ComponentType> zoned_log_type({
    .name = "zoned_log",
    .help = "A block device on the host, over a zoned drive: a page map, with the GC and placement of "
            "`page_ftl`. Where the help of a parameter says block, it is a zone here, and the drive is one "
            "plane.",
    .declare = factory_of<ZonedLog, ZonedLogSettings>,
    .example = R"({"it": {"type": "zoned_log", "over": "zns", "spare": 0.3},
                   "zns": {"type": "zns", "over": "nand"},
                   "nand": {"type": "nand", "channels": 3, "blocks_per_plane": 20, "pages_per_block": 1, "page_size": "8KiB"}})",
    .more_figures = StoreSettings::more_figures(true),
});

}  // namespace
}  // namespace ssdsim
