#pragma once

// What each fuzzer does with an input. The tests run the same over the corpus.
// An InputError is the right answer to bad input; any other exception is a finding.

#include <sys/mman.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "calibration/measurements.hpp"
#include "core/text.hpp"
#include "import/fio.hpp"
#include "import/mqsim.hpp"
#include "ssdsim/sim/simulation.hpp"
#include "ssdsim/study/gate.hpp"
#include "ssdsim/testing/contract.hpp"
#include "ssdsim/trace/format.hpp"
#include "ssdsim/trace/workload.hpp"
#include "stack/saved_drive.hpp"
#include "study/claim.hpp"
#include "study/full_size.hpp"
#include "study/plot.hpp"
#include "trace/pass.hpp"

namespace ssdsim::fuzz {

inline void require(bool holds, const char* promise) {
    if (!holds) throw Fault(promise);
}

/// What source.hpp promises.
inline void check_contract(const std::vector<Request>& requests, bool file_level) {
    require(!requests.empty() && requests[0].time == 0ns, "times start at zero");
    Time last{};
    std::uint32_t volumes = 0;
    for (const Request& request : requests) {
        require(request.time >= last && request.time <= end_of_time, "times never fall");
        last = request.time;
        require(request.volume <= volumes, "volumes are numbered in order");
        volumes = std::max(volumes, request.volume + 1);
        const bool transfer = request.op == Op::read || request.op == Op::write;
        require(transfer || file_level != !needs_files(request.op), "one level");
        require((request.length > 0) == has_length(request.op) || manages_zones(request.op),
                "only data has a length");
        require(request.length <= Request::max_length && request.offset <= Request::max_end - request.length,
                "requests are within the limits");
    }
}

/// Bytes in memory, given out at most `chunk` at a time, as by a pipe.
class MemoryStream final : public ByteStream {
public:
    MemoryStream(std::string_view bytes, std::size_t chunk) : bytes_(bytes), chunk_(chunk) {}

    std::size_t read(std::span<char> into) override {
        const std::size_t count = bytes_.copy(into.data(), std::min(into.size(), chunk_));
        bytes_.remove_prefix(count);
        return count;
    }

private:
    std::string_view bytes_;
    std::size_t chunk_;
};

inline std::vector<Request> read_bytes(std::string_view bytes, const TraceOptions& options,
                                       std::size_t chunk) {
    constexpr std::size_t enough = 100'000;
    TracePass pass(std::make_shared<MemoryStream>(bytes, chunk), options);
    std::vector<Request> requests, batch(std::min<std::size_t>(chunk, 50));
    while (const std::size_t count = requests.size() < enough ? pass.read(batch) : 0)
        requests.insert(requests.end(), batch.begin(), batch.begin() + static_cast<std::ptrdiff_t>(count));
    check_contract(requests, pass.is_file_level());
    for (const std::string& note : pass.notes()) require(!note.empty(), "notes say something");
    return requests;
}

inline void run_trace(std::string_view bytes, const TraceOptions& options) {
    const std::vector<Request> whole = read_bytes(bytes, options, bytes.size() + 1);
    try {
        require(read_bytes(bytes, options, 5) == whole, "a pipe gives what a file does");
    } catch (const InputError&) {
        require(false, "a pipe is read if a file is");
    }
}

/// The first line is the options, as JSON, and the rest is the trace.
inline void run_with_options(std::string_view input) {
    const std::size_t end = std::min(input.find('\n'), input.size());
    Parameters given(Json::parse(input.substr(0, end), "options"));
    TraceOptions options;
    options.declare(given);
    run_trace(input.substr(std::min(end + 1, input.size())), options);
}

inline std::vector<Request> generate(const Json& section, Json& resolved) {
    constexpr WorkloadTarget target{.capacity = 100 * MiB + 4 * KiB,
                                    .zones = ZoneLayout{25, 4 * MiB, 3 * MiB, 4 * KiB, 4, 4}};
    Parameters given(section, "workload");
    const Workload workload = declare_workload(given);
    resolved = given.finish();
    const std::unique_ptr<Source> source = workload(target);
    std::vector<Request> requests(200);
    requests.resize(source->read(requests));
    if (source->is_file_level()) return requests;
    check_contract(requests, false);
    for (const Request& request : requests)
        require(request.offset + request.length <= target.capacity, "requests stay on the device");
    return requests;
}

inline void run_workload(std::string_view input) {
    Json resolved, again;
    const std::vector<Request> requests = generate(Json::parse(input, "workload"), resolved);
    try {
        require(generate(Json::parse(resolved.dump(), "resolved"), again) == requests,
                "it reads back the same");
    } catch (const InputError&) {
        require(false, "the resolved section is accepted");
    }
}

/// Whether this holds for a value or for any inside it.
template <class Test>
bool any_value(const Json& json, Test test) {
    return test(json) ||
           std::ranges::any_of(json.items(), [&](const Json& item) { return any_value(item, test); }) ||
           std::ranges::any_of(json.members(),
                               [&](const auto& member) { return any_value(member.second, test); });
}

/// A large device is a valid one, but wiring it would take a fuzzer's time and memory.
inline bool is_small(const Json& resolved) {
    return std::ranges::none_of(resolved.members(), [](const auto& member) {
        const Json& part = member.second;
        if (part.member("type") == nullptr) return false;
        double pages = 1;
        for (const char* key :
             {"channels", "dies_per_channel", "planes_per_die", "blocks_per_plane", "pages_per_block"})
            if (part.member(key) != nullptr) pages *= part.member(key)->number();
        return pages > 1 << 16 || any_value(part, [](const Json& value) {
                   return value.number() > 1 << 20 || parse_size(value.text()) > 64 * MiB;
               });
    });
}

/// A config must resolve to one that stays the same, and a small one must take a few requests.
inline void try_config(const Config& config) {
    const Json resolved = config.resolved();
    try {
        require(Config::parse(resolved.dump()).resolved().dump() == resolved.dump(),
                "it reads back the same");
    } catch (const InputError&) {
        require(false, "the resolved config is accepted");
    }
    if (!is_small(resolved) || resolved.at("host.load_state") != Json()) return;
    Drive drive(Config(resolved), {.check = true});
    if (drive.memory() > 256 * KiB || drive.capacity() / drive.page_size() > 2048) return;
    try {
        if (drive.zones() != nullptr)
            for (const Request& request : contract::random_requests(Config(resolved), 1, 8))
                drive.submit(request);
        for (const Op op : {Op::write, Op::read, Op::trim, Op::read})
            if (drive.zones() == nullptr)
                drive.submit({.op = op, .offset = drive.page_size() / 2, .length = drive.page_size()});
        drive.finish();
    } catch (const DeviceError&) {
        return;  // It may be set to wear out at once.
    }
}

inline void run_config(std::string_view input) { try_config(Config::parse(input)); }

inline Config small_config() {
    return Config::parse(
        R"({"ftl": {"type": "page_ftl", "over": "nand", "spare": 0.5}, "workload": {"requests": 100},
        "nand": {"type": "nand", "channels": 1, "blocks_per_plane": 16, "pages_per_block": 4}})");
}

/// Each line is a `--set`.
inline void run_set(std::string_view input) {
    Config config = small_config();
    for (const std::string& line : split(trimmed(input), '\n')) config.set(line);
    try_config(config);
}

inline void run_expect(std::string_view input) {
    static const Results results = ssdsim::run(small_config());
    require(Expectation(trimmed(input)).failure(results) != "", "a failure says why");
}

/// Reads all of a study, and runs none of it.
inline void try_study(Study study) {
    // It may name configs, which must not lead to the machine's other files.
    study.folder = "/nonexistent";
    const auto is_absolute = [](const Json& value) { return value.text().starts_with('/'); };
    if (any_value(study.document, is_absolute)) return;

    const study::SizedStudy sized(study);
    std::vector<std::string> keys;
    for (const auto& member : sized.document.members()) keys.push_back(member.first);
    const study::Section top(sized.document, "", keys);
    const study::Grid grid(study, top, sized.absent_workloads);
    require(grid.rows() > 0, "a study has a point");
    for (const std::size_t row : {std::size_t{0}, grid.rows() - 1}) {
        const Json point = grid.point(row).to_json();
        require(Point::from_json(point).to_json() == point, "a point reads back the same");
    }
    for (const Json& claim : top.items("claims"))
        std::ignore = study::Claim(claim, "claims", grid).quantities();
    for (const Json& plot : top.items("plots")) {
        try {
            std::ignore = study::Plot(plot, "plots", grid, study::Terms(top, grid)).quantities();
        } catch (const study::Inapplicable&) {
            continue;
        }
    }
}

inline void run_study(std::string_view input) {
    Study study{.document = Json::parse(input, "study")};
    try_study(study);
    study.full_size = true;
    if (study.document.member("full_size") != nullptr) try_study(study);
}

/// Each line is a `--vary`.
inline void run_vary(std::string_view input) {
    Study study{.document = Json::object({{"config", small_config().document()}})};
    for (const std::string& line : split(trimmed(input), '\n')) study.add_axis(line);
    try_study(study);
}

/// Bytes in memory that can be opened by a path.
class MemoryFile {
public:
    explicit MemoryFile(std::string_view bytes) : descriptor_(memfd_create("fuzz", 0)) {
        require(write(descriptor_, bytes.data(), bytes.size()) == std::ssize(bytes),
                "a file can be made in memory");
    }
    MemoryFile(const MemoryFile&) = delete;
    MemoryFile& operator=(const MemoryFile&) = delete;
    ~MemoryFile() { close(descriptor_); }

    [[nodiscard]] std::string path() const { return "/proc/self/fd/" + std::to_string(descriptor_); }

private:
    int descriptor_;
};

/// The drive's XML, and after a line of `%%` the workload's.
inline void run_mqsim_import(std::string_view input) {
    constexpr std::string_view divider = "\n%%\n";
    const std::size_t end = input.find(divider);
    const bool has_workload = end != std::string_view::npos;
    const MemoryFile device(input.substr(0, end));
    const MemoryFile workload(has_workload ? input.substr(end + divider.size()) : " ");
    const MqsimFiles files{device.path(), has_workload ? workload.path() : ""};
    if (!is_small(Config(translate_mqsim(files).config).resolved())) return;
    const Config config(import_mqsim(files).config);
    try {
        try_config(config);
    } catch (const InputError&) {
        require(false, "what the import gives is accepted");
    }
}

/// What is imported must be a valid config, whose workloads keep to the contract of a source.
inline void run_fio_job(std::string_view input) {
    // It must not lead to the machine's other files.
    if (input.find("include") != std::string_view::npos || input.find('\0') != std::string_view::npos) return;
    const MemoryFile file(input);
    const Config config = import_fio(file.path()).applied_to(small_config());
    Json resolved, again;
    try {
        resolved = config.resolved();
    } catch (const InputError&) {
        require(false, "what the import gives is accepted");
    }
    for (const auto& [name, tenant] : resolved.at("host.tenants").members() | std::views::take(3))
        if (const Json& workload = tenant.at("workload"); workload != Json()) generate(workload, again);
}

/// Puts the right length and checksum behind the head and the chunks of a saved drive, as a forger would.
inline std::string sealed(std::string bytes) {
    const auto append = [&](auto number) {
        bytes.append(reinterpret_cast<const char*>(&number), sizeof number);
    };
    append(std::uint64_t{bytes.size() + 12});
    append(
        static_cast<std::uint32_t>(crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size())));
    return bytes;
}

/// The input is a saved drive but for its last 12 bytes, or else the columns of one, unpacked.
inline void run_state(std::string_view input) {
    constexpr std::string_view head("ssdsim drive\1\0\0\0", 16);
    const auto size = static_cast<std::uint32_t>(input.size());
    const std::string length(reinterpret_cast<const char*>(&size), sizeof size);
    const MemoryFile file(
        sealed((input.starts_with(head) ? "" : std::string(head) + length + length).append(input)));
    const SavedDrive saved(file.path());
    const auto is_large = [](const auto& footprint) { return footprint.second > 64 * MiB; };
    if (std::ranges::any_of(saved.head().footprints, is_large) ||
        !is_small(Config(saved.head().config).resolved()))
        return;
    const Config config = Config::of_saved_drive(file.path());
    Drive drive(config, {.check = input.size() % 2 == 0});
    if (drive.memory() > 2 * MiB || drive.capacity() / drive.page_size() > 4096) return;
    drive.advance_to(0ns);
    try {
        Drive(drive).drain();
    } catch (const InputError&) {
        require(false, "what was loaded can be saved and loaded again");
    }
    try {
        for (const Request& request : contract::random_requests(config, 1, 40)) drive.submit(request);
        drive.finish();
    } catch (const Error&) {
        return;  // A forged drive may pass each layer's checks, and still be one that cannot go on.
    }
}

/// A table, or else fio's results for one reader.
inline void run_measurements(std::string_view input) {
    const MemoryFile file(input), job("[reader]\nrw=randread\n");
    calibration::Measurements found;
    input.starts_with('{') ? calibration::read_fio_results(job.path(), file.path(), found)
                           : calibration::read_table(file.path(), found);
    std::ignore = calibration::contradictions(found.points);
}

/// The targets that are not just a trace format.
inline const std::map<std::string_view, void (*)(std::string_view)> own_targets{
    {"config", run_config},
    {"detect", [](std::string_view input) { run_trace(input, {}); }},
    {"expect", run_expect},
    {"fio-job", run_fio_job},
    {"measurements", run_measurements},
    {"mqsim-import", run_mqsim_import},
    {"set", run_set},
    {"state", run_state},
    {"study", run_study},
    {"table", run_with_options},
    {"vary", run_vary},
    {"workload", run_workload}};

inline std::vector<std::string> target_names() {
    std::vector<std::string> names = Registry<TraceFormat>::names();
    for (const auto& [name, target] : own_targets)
        if (Registry<TraceFormat>::find(name) == nullptr) names.emplace_back(name);
    return names;
}

/// `target` is one of `target_names`. Returns false if the input was refused.
inline bool run(std::string_view target, std::string_view input) {
    try {
        if (const auto own = own_targets.find(target); own != own_targets.end()) {
            own->second(input);
        } else {
            // Skipping takes the fuzzer past the first bad line.
            run_trace(input, {.format = std::string(target), .skip_bad_lines = input.size() % 2 == 1});
        }
        return true;
    } catch (const InputError&) {
        return false;
    }
}

}  // namespace ssdsim::fuzz
