// A small event-driven simulator with a clock of its own, in which two drives mirror each other.
#include <array>
#include <cstdio>
#include <functional>
#include <map>

#include "ssdsim/sim/drive.hpp"

using namespace ssdsim;

namespace {

/// Stands for gem5's event queue, or any other.
class World {
public:
    [[nodiscard]] Time now() const { return now_; }
    void at(Time time, std::function<void()> event) { events_.emplace(time, std::move(event)); }
    void run() {
        while (!events_.empty()) {
            const auto event = events_.extract(events_.begin());
            now_ = event.key();
            event.mapped()();
        }
    }

private:
    Time now_{};
    std::multimap<Time, std::function<void()>> events_;
};

/// All that joins a drive to the world's clock.
class Disk {
public:
    Disk(World& world, const Config& config) : world_(world), drive_(config) {
        drive_.on_completion([this](const Completion& done) { replies_.extract(done.tag).mapped()(); });
    }

    void send(Op op, Bytes offset, std::function<void()> reply) {
        drive_.post({.time = world_.now(), .op = op, .offset = offset, .length = 4 * KiB}, next_tag_);
        replies_[next_tag_++] = std::move(reply);
        schedule();
    }

private:
    /// A wake-up that has been overtaken by an earlier one does no harm.
    void schedule() {
        const std::optional<Time> next = drive_.next_event();
        if (!next || *next >= wake_at_) return;
        wake_at_ = *next;
        world_.at(wake_at_, [this] {
            if (wake_at_ <= world_.now()) wake_at_ = Time::max();
            drive_.advance_to(world_.now());
            schedule();
        });
    }

    World& world_;
    Drive drive_;
    std::map<std::uint64_t, std::function<void()>> replies_;
    std::uint64_t next_tag_ = 0;
    Time wake_at_ = Time::max();
};

}  // namespace

int main() {
    const Config fast = Config::load("ssd").set("nand.blocks_per_plane=64").set("host.addresses=exact");
    World world;
    std::array disks{Disk(world, fast), Disk(world, Config(fast).set("nand.program_time=900us"))};

    // A client writes a page to both, thinks for 50 us, reads it from the first, and goes on to the next.
    int unwritten = 0;
    std::function<void(Bytes)> update = [&](Bytes offset) {
        const auto read = [&, offset] {
            disks[0].send(Op::read, offset, [&, offset] {
                std::printf("%.0f us: read\n", microseconds(world.now()));
                if (offset == 0) update(4 * KiB);
            });
        };
        unwritten = 2;
        for (Disk& disk : disks) {
            disk.send(Op::write, offset, [&, read] {
                if (--unwritten != 0) return;
                std::printf("%.0f us: written to both\n", microseconds(world.now()));
                world.at(world.now() + 50us, read);
            });
        }
    };
    update(0);
    world.run();
}
