#include <cstdio>

#include "ssdsim/sim/drive.hpp"

int main() {
    using namespace ssdsim;

    Drive drive(Config::parse(R"({
        "ftl":  {"type": "page_ftl", "over": "nand", "spare": 0.15},
        "nand": {"type": "nand", "channels": 2, "blocks_per_plane": 256}
    })"));
    drive.on_completion([](const Completion& done) {
        std::printf("%s: %.0f us\n", done.request.op == Op::read ? "read" : "write",
                    microseconds(done.latency()));
    });

    drive.submit({.op = Op::write, .offset = 8 * KiB, .length = 4 * KiB});
    drive.advance_to(1ms);
    drive.submit({.op = Op::read, .offset = 8 * KiB, .length = 4 * KiB});
    drive.drain();

    std::printf("programs: %.0f\n", drive.results().at("nand.programs"));
}
