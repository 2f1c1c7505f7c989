// Random mixes of the options of flash and the page map, alone and under each cache, held to the whole
// contract.
#include <cmath>

#include "ssdsim/ftl/gc_policy.hpp"
#include "support/drives.hpp"
#include "support/sampling.hpp"

namespace ssdsim::test {
namespace {

class Mixer {
public:
    explicit Mixer(std::uint64_t seed) : random_(seed) {}

    /// A tiny drive, as often as not with the least spare that is accepted.
    Config drive() {
        mix_flash();
        mix_ftl();
        if (random_.chance(0.4)) mix_cells();
        pick("host.precondition", {"none", "sequential", "steady"});
        pick("host.replay", {"open", "closed"});
        pick("host.command_time", {"0us", "7us"});
        const double least = least_spare();
        return config_.set("ftl.spare",
                           random_.chance(0.5) ? least : least + (1 - least) * 0.4 * random_.unit());
    }

    Config buffered_drive() {
        config_ = drive().set(R"(top={"type": "write_buffer", "over": "ftl"})");
        pick("top.capacity", {"4KiB", "24KiB"});
        pick("top.policy", {"lru", "lru", "fab", "bplru"});
        pick("top.destage_above", {"0", "0.5", "1"});
        pick("top.drain_after", {"null", "0us", "2ms"});
        pick("top.page_time", {"0us", "3us"});
        for (const char* flag : {"top.absorb", "top.battery"}) toss(flag);
        return config_;
    }

    /// The flash with nothing on it.
    Config flash() {
        mix_flash();
        return Config(Json::object({{"nand", *config_.document().member("nand")}}));
    }

private:
    void pick(std::string_view path, const std::vector<std::string>& values) {
        config_.set(path, Config::value_of(values[random_.below(values.size())]));
    }
    void toss(std::string_view path) { pick(path, {"false", "true"}); }

    void mix_flash() {
        pick("nand.channels", {"1", "2"});
        pick("nand.dies_per_channel", {"1", "1", "3"});
        pick("nand.planes_per_die", {"1", "2"});
        pick("nand.blocks_per_plane", {"14", "17"});
        pick("nand.pages_per_block", {"3", "4"});
        pick("nand.read_time", {"25us", R"(["11us", "23us", "37us"])"});
        pick("nand.program_time", {"200us", R"(["170us", "410us"])"});
        pick("nand.max_passes", {"1", "16"});
        pick("nand.max_suspends", {"1", "8"});
        for (const char* flag : {"nand.copyback", "nand.multi_plane", "nand.read_priority", "nand.suspend"})
            toss(flag);
    }

    void mix_ftl() {
        config_.set("ftl.mapping_unit", "4KiB");
        pick("nand.page_size", {"4KiB", "4KiB", "8KiB", "16KiB"});
        if (random_.chance(0.25)) {
            config_.set("ftl.type", "dftl").set("ftl.map_page_entries", 64).set("nand.blocks_per_plane", 20);
            pick("ftl.map_cache", {"64", "1KiB"});
            toss("ftl.batch_update");
        }
        pick("ftl.gc.policy", Registry<GcPolicyType>::names());
        pick("ftl.gc.window", {"2", "32"});
        pick("ftl.gc.headroom", {"1", "4", "100%"});
        pick("ftl.gc.isolation", {"persistent", "initial"});
        pick("ftl.wear_leveling", {"none", "dynamic", "static"});
        pick("ftl.wear_threshold", {"1", "3"});
        for (const char* flag : {"ftl.superblock", "ftl.summary_page", "ftl.gc.paced", "ftl.gc.idle",
                                 "ftl.gc.separate_block", "ftl.gc.count_removable"})
            toss(flag);
        if (random_.chance(0.4)) return;
        pick("ftl.streams", {"2", "3"});
        pick("ftl.stream_by", {"trace", "classifier"});
    }

    void mix_cells() {
        config_.set("nand.bits_per_cell", 2)
            .set("nand.pages_per_block", 4)
            .set("nand.slc.program_time", "60us");
        pick("nand.retries.mean", {"[]", "0.7"});
        pick("ftl.slc.static", {"0", "1"});
        pick("ftl.slc.dynamic", {"0", "1", "100%"});
        pick("ftl.slc.fold_after", {"null", "0s", "1ms"});
        pick("ftl.reclaim_after_reads", {"null", "2", "9"});
        pick("ftl.refresh_after", {"null", "1s"});
        pick("nand.initial_age", {"0s", "900ms"});
    }

    double least_spare() {
        const std::string error = error_of([&] { Drive drive(config_.set("ftl.spare", 0)); });
        return std::stod(error.substr(error.rfind(' ')));
    }

    Random random_;
    Config config_ = small_drive();
};

template <class Make, class Check>
void for_mixes(std::uint64_t count, Make make, Check check) {
    for (std::uint64_t seed = 1; seed <= mixes(count); ++seed) {
        Mixer mixer(seed);
        const Config config = make(mixer);
        try {
            check(config, seed);
        } catch (const Error& error) {
            FAIL() << "seed " << seed << ": " << error.what() << '\n' << config.document().dump();
        }
    }
}

Config bare_drive(Mixer& mixer) { return mixer.drive(); }

/// The first comes at once, or idle GC would do work before anything is counted.
std::vector<Request> requests_from_the_start(const Config& config, std::uint64_t seed, std::size_t count) {
    std::vector<Request> requests = contract::random_requests(config, seed, count);
    requests[0].time = 0ns;
    return requests;
}

void exercise_and_cut(const Config& config, std::uint64_t seed) {
    const std::vector<Request> requests = contract::random_requests(config, seed, 400);
    contract::exercise(config, requests);
    contract::check_timing_laws(config, std::span(requests).first(200));
    contract::cut_at_random(config, std::span(requests).first(150), seed % 2 == 0 ? 40 : 7);
}

TEST(Mixes, KeepTheirDataAndAccountForEveryProgram) {
    for_mixes(60, bare_drive, [](const Config& config, std::uint64_t seed) {
        const Results r = contract::exercise(config, requests_from_the_start(config, seed, 500));
        const auto units = static_cast<double>(*parse_size(r.config.find("nand.page_size")->text())) / 4096;
        double own = 0;
        for (const char* figure :
             {"ftl.gc.copies", "ftl.wear.copies", "ftl.slc.folded_pages", "ftl.reclaim.copies",
              "ftl.refresh.copies", "ftl.map_programs", "ftl.padding_pages"})
            own += r.find(figure) != nullptr ? r.at(figure) : 0;
        require((r.at("nand.programs") - r.at("ftl.summary_programs")) * units + r.at("ftl.buffered_pages") ==
                    r.at("ftl.pages_written") + own,
                "programs are host, copied, map and padding pages");
    });
}

TEST(Mixes, ObeyTheLawsOfTiming) {
    for_mixes(40, bare_drive, [](const Config& config, std::uint64_t seed) {
        contract::check_timing_laws(config, contract::random_requests(config, seed, 300));
    });
}

TEST(Mixes, LoseNothingToRandomCuts) {
    for_mixes(60, bare_drive, [](const Config& config, std::uint64_t seed) {
        const std::uint64_t every = std::array{1, 3, 20, 100}[seed % 4];
        const contract::Damage damage =
            contract::cut_at_random(config, contract::random_requests(config, seed, 200), every);
        require(damage.cuts != 0 && damage.lost_pages + damage.torn_pages == 0, "cuts do no damage");
    });
}

TEST(Mixes, LoseNothingToACutAtAnyStep) {
    const auto worn_in = [](Mixer& mixer) {
        return with(mixer.drive(),
                    {"host.precondition=steady", "nand.dies_per_channel=1", "nand.channels=1"});
    };
    for_mixes(10, worn_in, [](const Config& config, std::uint64_t seed) {
        contract::cut_at_every_step(config, contract::random_requests(config, seed, 10));
    });
}

TEST(Mixes, WearOutWithTheirDataIntact) {
    for_mixes(40, bare_drive, [](const Config& config, std::uint64_t seed) {
        Drive drive(
            with(config, {"nand.endurance=4", seed % 2 == 0 ? "host.power_cut_every=60" : "host.seed=2"}),
            {.check = true});
        const std::string end = error_of<DeviceError>([&] {
            for (const Request& request : requests_from_the_start(config, seed, 20'000))
                drive.submit(request);
        });
        const Results results = drive.results();
        require(end.find("worn out") != std::string::npos, "the drive wears out");
        require(results.fault.empty(), results.fault);
        require(results.at("nand.wear.max") == 4, "no block outlives its endurance");
    });
}

TEST(Mixes, UnderAWriteBuffer) {
    for_mixes(40, [](Mixer& mixer) { return mixer.buffered_drive(); }, exercise_and_cut);
}

TEST(Mixes, UnderAnNvmCache) {
    for_mixes(
        24,
        [](Mixer& mixer) {
            return mixer.drive().set(R"(top={"type": "nvm_cache", "over": "ftl", "capacity": "64KiB"})");
        },
        exercise_and_cut);
}

/// Calls on three small files.
std::vector<Request> file_calls(std::uint64_t seed) {
    Random random(seed);
    std::vector<Request> calls(400);
    Time time{};
    for (Request& call : calls) {
        time += Time(random.below(2'000'000));
        const Op op = random.chance(0.01)
                          ? Op::unlink
                          : std::array{Op::write, Op::write, Op::read, Op::fsync}[random.below(4)];
        call = {.time = time, .op = op, .volume = static_cast<std::uint32_t>(random.below(3))};
        if (op == Op::fsync || op == Op::unlink) continue;
        call.offset = random.below(24 * KiB);
        call.length = 1 + random.below(8 * KiB);
    }
    return calls;
}

TEST(Mixes, UnderAFileCache) {
    const auto stack = [](Mixer& mixer) {
        return with(
            mixer.drive(),
            {"nand.blocks_per_plane=24", "nand.pages_per_block=8",
             R"(top={"type": "file_cache", "over": "ftl", "dram": "32KiB", "nvmm": "16KiB", "extent": "8KiB"})"});
    };
    for_mixes(12, stack, [](const Config& config, std::uint64_t seed) {
        contract::exercise(config, file_calls(seed));
        contract::check_timing_laws(config, file_calls(seed));
        contract::cut_at_random(config, file_calls(seed), 100);
        contract::cut_at_random(with(config, {"top.sticky=true"}), file_calls(seed), 100);
    });
}

TEST(Mixes, UnderAFlashCache) {
    for_mixes(
        12,
        [](Mixer& mixer) {
            return with(
                mixer.drive(),
                {"nand.blocks_per_plane=24", "nand.pages_per_block=8",
                 R"(disk={"type": "hdd", "capacity": "768KiB"})",
                 R"(top={"type": "flash_cache", "flash": "ftl", "over": "disk", "segment": "48KiB", "period": 50})"});
        },
        [](const Config& config, std::uint64_t seed) {
            exercise_and_cut(config, seed);
            contract::exercise(with(config, {"top.journal=false"}),
                               contract::random_requests(config, seed, 400));
        });
}

TEST(Mixes, UnderClash) {
    for_mixes(
        12,
        [](Mixer& mixer) {
            return mixer.flash().set(
                R"(top={"type": "clash", "over": "nand", "p_space_pages": 6, "b_space_blocks": 2})");
        },
        exercise_and_cut);
}

}  // namespace
}  // namespace ssdsim::test
