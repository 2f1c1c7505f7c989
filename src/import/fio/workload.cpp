// From a `Job` to the workload that asks for the same.
#include <fmt/core.h>

#include <cmath>
#include <ranges>

#include "core/text.hpp"
#include "import/fio/job.hpp"
#include "ssdsim/core/error.hpp"

namespace ssdsim::fio {
namespace {

Json json_of(const Amount& amount) {
    return amount.percent ? fmt::format("{}%", *amount.percent) : format_size(amount.absolute);
}

class WorkloadWriter {
public:
    WorkloadWriter(const Job& job, Json& tenant, FioImport& into)
        : job_(job),
          tenant_(tenant),
          into_(into),
          mixed_(job.mix == Job::Mix::read_write && job.percent_reads % 100 != 0),
          main_(job.of(main_op())) {}

    Json write() {
        operations();
        sizes(main_, keys_);
        // Each has its own place in the file, and with its own size its own blocks.
        const Job::Direction& writes = job_.of(Op::write);
        if (mixed_ && (writes.sizes() != main_.sizes() || writes.align != main_.align)) {
            sizes(writes, keys_["writes"]);
        } else if (mixed_ && (!job_.random || main_.percent_random < 100 || job_.run_length > 1)) {
            keys_["writes"]["apart"] = true;
        }
        region();
        job_.random ? random_pattern() : sequential_pattern();
        length();
        pace();
        zone_mode();
        return keys_;
    }

private:
    [[nodiscard]] Op main_op() const {
        if (job_.mix == Job::Mix::trim) return Op::trim;
        return job_.mix == Job::Mix::read || (job_.mix == Job::Mix::read_write && job_.percent_reads > 0)
                   ? Op::read
                   : Op::write;
    }

    [[nodiscard]] Bytes align_of(const Job::Direction& direction) const {
        return job_.random && direction.align != 0 ? direction.align : direction.smallest();
    }

    void operations() {
        keys_["write_ratio"] = mixed_                   ? static_cast<double>(100 - job_.percent_reads) / 100
                               : main_op() == Op::write ? 1
                                                        : 0;
        if (job_.mix == Job::Mix::trim) keys_["trim_ratio"] = 1;
        if (job_.mix == Job::Mix::trim_write) keys_["trim_first"] = true;
        if (job_.writes() && job_.fsync != 0) keys_["flush_every"] = job_.fsync;
        if (job_.writes() && job_.end_fsync) keys_["flush_at_end"] = true;
    }

    void sizes(const Job::Direction& direction, Json& keys) const {
        const Job::Direction::Sizes sizes = direction.sizes();
        for (const auto& [size, weight] : sizes) {
            // fio rounds down to a multiple of the smallest, but for the end of a range.
            keys["size"].push(format_size(
                direction.split.empty() ? size : size / direction.smallest() * direction.smallest()));
            if (sizes.size() > 1) keys["size_weights"].push(weight);
        }
        if (sizes.size() == 1) keys["size"] = format_size(sizes[0].first);
        keys["align"] = format_size(align_of(direction));
    }

    /// Nothing if it reaches to the end of the device.
    [[nodiscard]] std::optional<Amount> footprint() const {
        if (job_.file_size && job_.file_size->absolute != 0) {
            const Bytes file = job_.file_size->absolute, start = job_.offset.of(file);
            if (start >= file)
                throw InputError(fmt::format("{}: offset: it is past the filesize. Lower it", job_.place));
            return Amount{job_.size && job_.size->percent ? std::min(job_.size->of(file), file - start)
                                                          : file - start};
        }
        const std::optional<Amount> size = job_.file_size ? job_.file_size : job_.size;
        return size && size->percent != 100 && size->of(1) != 0 ? size : std::nullopt;
    }

    void region() {
        const Bytes file = job_.file_size.value_or(Amount{}).absolute;
        if (const std::optional<Amount> size = footprint()) keys_["footprint"] = json_of(*size);
        if (job_.offset.of(1) != 0)
            keys_["start"] = json_of(file != 0 ? Amount{job_.offset.of(file)} : job_.offset);
        if (file != 0 && job_.offset_increment.of(1) != 0 && job_.copies > 1)
            warn(into_, job_.place,
                 "filesize: under offset_increment each copy has a region of the first one's length here");
        if (job_.offset_increment.of(1) != 0 && job_.copies > 1)
            keys_["start_step"] = json_of(job_.offset_increment);
        if (keys_.member("start") != nullptr || keys_.member("start_step") != nullptr)
            keys_["align_from_start"] = true;
    }

    void zone_mode() {
        for (const auto& [key, option] : job_.in_zones) {
            if (!job_.zoned) option.refuse("a size in zones needs zonemode=zbd");
            if (key == "bytes")
                option.refuse("in zones it is not modelled. Give it in bytes, or as a percentage");
            if (const std::uint64_t zones = option.whole(0, ~0U); zones != 0) keys_[key] = zones;
        }
        if (!job_.zoned) return;
        keys_["level"] = "zns";
        keys_["append_ratio"] = 0;
        if (job_.max_open_zones != 0) keys_["max_open_zones"] = job_.max_open_zones;
        if (job_.job_max_open_zones != 0) keys_["open_zones"] = job_.job_max_open_zones;
        if (job_.read_beyond_wp) keys_["read_unwritten"] = true;
    }

    void sequential_pattern() {
        keys_["pattern"] = "sequential";
        if (job_.skip != 0) keys_["skip"] = format_size(job_.skip);
    }

    void random_pattern() {
        const auto is_aligned = [&](Op op) { return align_of(job_.of(op)) == job_.of(op).smallest(); };
        const bool once =
            (job_.random_map || job_.lfsr) && is_aligned(main_op()) && (!mixed_ || is_aligned(Op::write));
        keys_["pattern"] = once ? "shuffled" : "uniform";
        if (job_.distribution) distribution(*job_.distribution);
        if (job_.run_length > 1) keys_["run_length"] = job_.run_length;
        if (main_.percent_random < 100)
            keys_["sequential_ratio"] = static_cast<double>(100 - main_.percent_random) / 100;
        if (mixed_ && main_.percent_random != job_.of(Op::write).percent_random)
            warn(into_, job_.place, "percentage_random: writes have the share of reads here");
    }

    void distribution(const Option& option) {
        const std::vector<Option> parts = option.parts(":");
        const std::string kind = lower_case(parts[0].text());
        const auto parameter = [&](double usual, double least, double most) {
            if (parts.size() > 2)
                warn(into_, option.place,
                     "random_distribution: where the popular addresses lie is not modelled");
            return parts.size() > 1 ? parts[1].decimal(least, most) : usual;
        };
        if (kind == "random") return;
        keys_["pattern"] = kind;
        if (kind == "zipf") {
            keys_["zipf"]["exponent"] = parameter(1.1, 0, 8);
        } else if (kind == "pareto") {
            keys_["pareto"]["share"] = parameter(0.2, 1e-6, 1 - 1e-6);
        } else if (kind == "normal") {
            keys_["normal"]["blur"] = std::min(parameter(0, 0, 100), 50.0) / 100;
        } else if (kind == "zoned" || kind == "zoned_abs") {
            zoned_distribution(option, kind == "zoned_abs");
        } else {
            option.refuse(fmt::format(
                "expected random, zipf, pareto, normal, zoned or zoned_abs, but found `{}`", excerpt(kind)));
        }
    }

    void zoned_distribution(const Option& option, bool in_bytes) {
        const std::vector<Option> directions = option.parts(",");
        if (directions.size() > 1)
            warn(into_, option.place,
                 "random_distribution: every kind of request has the zones of reads here");
        const Amount region = footprint().value_or(Amount{});
        if (in_bytes && region.absolute == 0) option.refuse("zoned_abs needs the job's `size`, in bytes");
        const std::uint64_t whole = in_bytes ? region.absolute : 100;
        std::uint64_t requests = 0, space = 0;
        const auto add = [&](std::uint64_t its_requests, std::uint64_t its_space) {
            keys_["zones"]["requests"].push(static_cast<double>(its_requests) / 100);
            keys_["zones"]["space"].push(static_cast<double>(its_space) / static_cast<double>(whole));
            requests += its_requests;
            space += its_space;
        };
        for (const Option& zone : directions[0].parts(":") | std::views::drop(1)) {
            const std::vector<Option> pair = zone.parts("/");
            if (pair.size() != 2)
                option.refuse("expected requests and space for each zone, such as zoned:80/20:20/80");
            add(pair[0].whole(0, 100), pair[1].whole(1, whole));
        }
        if (requests != 100 || space > whole)
            option.refuse("the requests must add up to 100%, and the zones fit in the job's size");
        if (space < whole) add(0, whole - space);
        keys_["pattern"] = "zoned";
    }

    void length() {
        if (job_.runtime > 0ns) keys_["duration"] = format_time(job_.ramp + job_.runtime);
        if (job_.time_based && job_.runtime > 0ns) return;
        if (job_.time_based) warn(into_, job_.place, "time_based has no effect without a runtime");

        std::optional<Amount> given = job_.io_size && job_.io_size->of(1) != 0 ? job_.io_size : std::nullopt;
        if (!given && job_.file_size && job_.size && job_.size->absolute != 0 &&
            job_.size->absolute < job_.file_size->absolute)
            given = job_.size;
        Amount bytes = given.value_or(Amount{0, 100});
        std::uint64_t loops = std::max<std::uint64_t>(job_.loops, 1);
        // fio repeats a pass exactly. But its limits, and its count for `fsync`, run on over all of them.
        if (loops > 1 && !given && job_.number_ios == 0 && job_.runtime == 0ns && job_.fsync == 0)
            tenant_["repeat"] = std::exchange(loops, 1);
        constexpr double most = 1e15;
        if (static_cast<double>(std::max(bytes.absolute, job_.number_ios)) * static_cast<double>(loops) >
            most)
            throw InputError(fmt::format(
                "{}: loops: the job would be too long. Give it time_based and a runtime", job_.place));
        bytes.absolute *= loops;
        if (bytes.percent) *bytes.percent *= static_cast<double>(loops);
        keys_["bytes"] = json_of(bytes);
        if (job_.number_ios != 0) keys_["requests"] = job_.number_ios * loops;
    }

    /// Between two requests of the smallest size; 0 if there is no limit.
    [[nodiscard]] Time interval_of(const Job::Direction& direction) const {
        if (direction.rate != 0 && direction.rate_iops != 0)
            throw InputError(
                fmt::format("{}: the job has both rate and rate_iops. Give one of them", job_.place));
        if (direction.rate == 0 && direction.rate_iops == 0) return 0ns;
        const double a_second = direction.rate != 0 ? static_cast<double>(direction.rate) /
                                                          static_cast<double>(direction.smallest())
                                                    : static_cast<double>(direction.rate_iops);
        if (a_second < 1 / seconds(24h))
            throw InputError(
                fmt::format("{}: rate: it allows less than a request a day. Raise it", job_.place));
        return std::max(Time(std::llround(1e9 / a_second)), 1ns);
    }

    void pace() {
        const Time interval = interval_of(main_), of_writes = mixed_ ? interval_of(job_.of(Op::write)) : 0ns;
        tenant_["replay"] = interval + of_writes > 0ns ? "paced" : "closed";
        if (interval + of_writes == 0ns) return;
        keys_["arrival"] = job_.poisson ? "poisson" : "fixed";
        keys_["interval"] = format_time(interval);
        if (mixed_) keys_["writes"]["interval"] = format_time(of_writes);
        if (!job_.poisson && main_.sizes().size() + (mixed_ ? job_.of(Op::write).sizes().size() : 1) > 2)
            keys_["interval_by_size"] = true;
    }

    const Job& job_;
    Json& tenant_;
    FioImport& into_;
    bool mixed_;  // it both reads and writes
    const Job::Direction& main_;
    Json keys_;
};

}  // namespace

void add_workload(const Job& job, Json& tenant, FioImport& into) {
    Json workload = WorkloadWriter(job, tenant, into).write();
    tenant["workload"] = std::move(workload);
}

}  // namespace ssdsim::fio
