// A layer is a device over a device. For a cache, see the headers in ssdsim/cache/kit.
#include "ssdsim/core/stacked_device.hpp"

namespace {

using namespace ssdsim;

struct MySettings {
    std::string over;
    Time write_time = 2us;

    void declare(Parameters& p) {
        p.add_reference("over", over, "The device below.");
        p.add("write_time", write_time, kind::time(), "What it adds to each write.");
    }
};

/// Delays writes, and counts them. All that it does not override goes straight down.
class MyLayer final : public StackedDevice {
public:
    MyLayer(Wiring& wiring, const MySettings& settings)
        : StackedDevice(wiring, settings.over),
          write_time_(settings.write_time),
          writes_(wiring.counters<std::uint64_t>()) {}

    // A call changes state at once, and returns a ticket for when it ends.
    Ticket write(const Io& io) override {
        ++writes_;
        Io later = io;
        later.after = engine().delay(write_time_, io.after);
        return below().write(later);
    }

    // For --save-state and --load-state. It has nothing to save.
    void persist(StateStream& /*state*/) override {}

    [[nodiscard]] std::string description() const override { return format_time(write_time_) + " a write"; }
    void report(const Figures& figures) const override {
        figures.count("writes", writes_, "Writes that passed.");
    }

private:
    Time write_time_;
    std::uint64_t& writes_;
};

const Registration<ComponentType> layer_type({
    .name = "my_layer",
    .help = "Delays each write.",
    .declare = factory_of<MyLayer, MySettings>,
    // A tiny stack, for `ssdsim describe` and `ssdsim contract`.
    .example = R"({"it": {"type": "my_layer", "over": "ftl"},
                   "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25},
                   "nand": {"type": "nand", "channels": 2, "blocks_per_plane": 16, "pages_per_block": 4}})",
});

}  // namespace
