#pragma once

#include <array>
#include <map>

#include "import/fio.hpp"
#include "import/fio/job_file.hpp"
#include "ssdsim/core/request.hpp"

namespace ssdsim::fio {

/// What a job's options say.
struct Job {
    /// What may differ between reads, writes and trims.
    struct Direction {
        using Sizes = std::vector<std::pair<Bytes, double>>;  ///< Each with its weight.

        Bytes bs = 4 * KiB;
        Sizes range{};
        Sizes split{};
        Bytes align = 0;
        Bytes rate = 0;
        std::uint64_t rate_iops = 0;
        std::uint64_t percent_random = 100;

        [[nodiscard]] Sizes sizes() const {
            return !split.empty() ? split : !range.empty() ? range : Sizes{{bs, 1}};
        }
        [[nodiscard]] Bytes smallest() const { return std::ranges::min(sizes()).first; }
    };

    enum class Mix { read, write, trim, read_write, trim_write };

    FioJobReport report{};
    std::string place{};
    Mix mix = Mix::read;
    bool random = false;
    std::uint64_t run_length = 1;
    Bytes skip = 0;
    std::uint64_t percent_reads = 50;
    std::array<Direction, 3> directions{};

    std::optional<std::string> file{};
    std::optional<Amount> size{};
    std::optional<Amount> file_size{};
    std::optional<Amount> io_size{};
    Amount offset{};
    Amount offset_increment{};
    std::uint64_t number_ios = 0;
    std::uint64_t loops = 1;

    std::optional<Option> distribution{};
    bool random_map = true;
    bool lfsr = false;
    std::uint64_t seed = 0;

    bool zoned = false;
    std::map<std::string, Option> in_zones{};  ///< Sizes such as 4z, by the workload's key for each.
    std::uint64_t max_open_zones = 0;
    std::uint64_t job_max_open_zones = 0;
    bool read_beyond_wp = false;

    std::uint64_t depth = 1;
    bool synchronous = true;
    bool direct = false;
    bool does_io = true;
    std::uint64_t copies = 1;
    std::uint64_t fsync = 0;
    bool end_fsync = false;
    std::uint16_t stream = 0;
    std::optional<std::string> log{};  ///< That it replays.
    bool log_at_once = false;

    Time runtime{};
    bool time_based = false;
    Time ramp{};
    Time delay{};
    bool stonewall = false;
    bool new_group = false;
    bool poisson = false;
    Time think_time{};
    std::uint64_t think_blocks = 1;
    std::vector<double> percentiles{};

    [[nodiscard]] const Direction& of(Op op) const { return directions[static_cast<std::size_t>(op)]; }
    [[nodiscard]] bool writes() const { return mix != Mix::read && mix != Mix::trim; }
};

/// Tells `into` of what is not modelled.
Job read_job(const Section& section, FioImport& into);
/// Its section `workload`, and the keys of its tenant that go with that.
void add_workload(const Job& job, Json& tenant, FioImport& into);

/// Once, though a global option comes again with each job.
void warn(FioImport& into, const std::string& place, std::string_view what);

}  // namespace ssdsim::fio
