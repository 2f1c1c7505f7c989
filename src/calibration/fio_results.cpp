// Measurements from a fio job file and the JSON that fio wrote for it. Jobs between two stonewalls are a
// point.
#include <fmt/core.h>

#include <cmath>

#include "calibration/measurements.hpp"
#include "core/text.hpp"
#include "import/fio/job.hpp"
#include "ssdsim/core/error.hpp"
#include "trace/input/text_file.hpp"

namespace ssdsim::calibration {
namespace {

/// fio prints its warnings in front of the JSON.
Json load_fio_json(const std::string& path) {
    std::string text;
    bool begun = false;
    for (const std::string& line : split(read_text_file(path, Json::max_bytes, "what fio wrote"), '\n')) {
        begun |= trimmed(line).starts_with('{');
        // The lines before it stay as empty ones, so that an error has its line's number.
        (text += begun ? line : "") += '\n';
        // With --output-format=normal,json more follows.
        if (begun && line == "}") break;
    }
    Json results = begun ? Json::parse(text, path) : Json();
    if (results.at("jobs").items().empty())
        throw InputError(path + ": it has no `jobs`. Give what fio writes with --output-format=json");
    return results;
}

/// What a row cannot say; empty if it can say all.
std::string_view beyond_a_row(const fio::Job& job) {
    using enum fio::Job::Mix;
    if (job.mix == trim || job.mix == trim_write) return "trims";
    if (job.log) return "a log to replay";
    if (job.fsync != 0) return "fsync";
    if (job.think_time > 0ns) return "a thinktime";
    if (job.distribution && lower_case(job.distribution->text()) != "random") return "a random_distribution";
    if (job.run_length != 1 || job.skip != 0) return "an rw with a modifier";
    for (const Op op : {Op::read, Op::write}) {
        if (job.of(op).sizes().size() != 1) return "several sizes";
        if (job.of(op).percent_random != 100) return "a percentage_random";
        if (job.mix == read_write && job.of(op).rate + job.of(op).rate_iops != 0) return "a rate for a mix";
    }
    return {};
}

/// Over the copies of a job. Percentiles are their mean, which is near enough for copies that run alike.
Reading reading_of(const std::vector<const Json*>& entries, Op op) {
    Reading reading;
    std::array<double, all_metrics.size()> weights{};
    for (const Json* entry : entries) {
        const Json& figures = entry->at(name_of(op));
        const double rate = figures.at("iops").number();
        if (rate <= 0) continue;
        reading[iops] = reading[iops].value_or(0) + rate;
        const auto add = [&](Metric metric, double ns) {
            if (ns <= 0) return;
            reading[metric] = reading[metric].value_or(0) + rate * ns / 1e3;
            weights[metric] += rate;
        };
        add(mean, figures.at("lat_ns.mean").number());
        // Unless `lat_percentiles` is set they are of the completion latency, which leaves out the
        // submission.
        const bool whole = figures.find("lat_ns.percentile") != nullptr;
        const Json& percentiles = figures.at(whole ? "lat_ns.percentile" : "clat_ns.percentile");
        for (const auto& [metric, key] :
             {std::pair{p50, "50.000000"}, {p99, "99.000000"}, {p999, "99.900000"}})
            if (const Json* value = percentiles.member(key))
                add(metric, value->number() + (whole ? 0 : figures.at("slat_ns.mean").number()));
    }
    for (const Metric metric : {mean, p50, p99, p999})
        if (reading[metric]) *reading[metric] /= weights[metric];
    return reading;
}

class FioReader {
public:
    FioReader(const std::string& results_path, Measurements& into)
        : path_(results_path), results_(load_fio_json(results_path)), into_(into) {}

    /// `group` is fio's, and `alone` whether no other job of it goes the same way.
    void add(const fio::Job& job, const std::string& point, std::uint32_t group, bool alone) {
        const auto refuse = [&](const std::string& why) { throw InputError(job.place + ": " + why); };
        if (const std::string_view what = beyond_a_row(job); !what.empty())
            refuse(fmt::format(
                "a job with {} cannot be compared. Leave it out, or start its name with `prepare`", what));
        if (job.report.as_group && !alone)
            refuse(
                "group_reporting has merged its figures with another job's. Give each `new_group`, and run "
                "fio again");
        if (!job.direct)
            into_.warnings.push_back(job.place +
                                     ": without direct=1 its figures may be those of the page cache");
        std::vector<const Json*> entries;
        for (const Json& entry : results_.at("jobs").items())
            if (entry.at("groupid").count() == group &&
                (job.report.as_group || entry.at("jobname").text() == job.report.name))
                entries.push_back(&entry);
        if (entries.size() != (job.report.as_group ? 1 : job.copies) ||
            (job.report.as_group && !is_in_file(entries[0]->at("jobname").text(), group)))
            refuse(fmt::format(
                "{} does not have the results of this job. Give those of this very job file, run whole",
                path_));
        for (const Json* entry : entries)
            if (entry->at("error").number() != 0)
                refuse(fmt::format("{} says that it ended with an error. Run it again", path_));

        if (entries[0]->at("jobname").text() == job.report.name)
            compare_options(job, entries[0]->at("job options"));

        for (const Op op : {Op::read, Op::write}) {
            Row row = row_of(job, op);
            if (row.share == 0) continue;
            row.measured = reading_of(entries, op);
            const Json& figures = entries[0]->at(name_of(op));
            if (const double count = figures.at("total_ios").number();
                count != 0 &&
                std::abs(figures.at("io_bytes").number() / count / static_cast<double>(row.size) - 1) > 0.25)
                refuse(fmt::format("the {}s in {} have another size. Give the job file that was run",
                                   name_of(op), path_));
            if (entries[0]->member("mixed") != nullptr)
                refuse("unified_rw_reporting has merged its reads and writes. Run fio without it");
            if (!row.measured[iops])
                refuse(fmt::format("{} has no {}s for it. Run it again", path_, name_of(op)));
            into_.add(point, std::move(row));
        }
    }

    void note_job(const fio::Job& job, std::uint32_t group) { names_.emplace_back(job.report.name, group); }

    static double share_of(const fio::Job& job, Op op) {
        using enum fio::Job::Mix;
        const double reads = job.mix == read_write ? static_cast<double>(job.percent_reads) / 100
                             : job.mix == read     ? 1
                                                   : 0;
        return op == Op::read ? reads : 1 - reads;
    }

private:
    [[nodiscard]] bool is_in_file(const std::string& name, std::uint32_t group) const {
        return std::ranges::count(names_, std::pair{name, group}) != 0;
    }

    void compare_options(const fio::Job& job, const Json& own) {
        for (const char* key : {"rw", "iodepth", "rate", "rate_iops", "rwmixread"}) {
            const std::string& ran =
                (own.member(key) != nullptr ? own : results_.at("global options")).at(key).text();
            if (const std::string& now = job.report.options.at(key).text();
                !ran.empty() && !now.empty() && lower_case(ran) != lower_case(now))
                into_.warnings.push_back(
                    fmt::format("{}: it has {}={}, and {} says {}. Give the job file that was run", job.place,
                                key, now, path_, excerpt(ran)));
        }
    }

    Row row_of(const fio::Job& job, Op op) {
        const fio::Job::Direction& direction = job.of(op);
        Row row;
        row.place = job.place;
        row.op = op;
        row.share = share_of(job, op);
        row.sequential = !job.random || (job.zoned && op == Op::write);
        row.size = direction.smallest();
        row.jobs = static_cast<std::uint32_t>(job.copies);
        row.depth = job.synchronous ? 1 : static_cast<std::uint32_t>(job.depth);
        row.poisson = job.poisson || direction.rate + direction.rate_iops == 0;
        if (direction.rate_iops != 0) row.rate = row.jobs * direction.rate_iops;
        if (direction.rate != 0)
            row.rate = row.jobs * static_cast<double>(direction.rate) / static_cast<double>(row.size);
        if (job.random && op == Op::write && row.share != 0 && !job.zoned && job.size &&
            job.size->percent != 100)
            into_.warnings.push_back(
                job.place +
                ": it writes at random to a part of the drive, and is simulated on the whole. "
                "To give a footprint, use a table");
        return row;
    }

    const std::string& path_;
    Json results_;
    Measurements& into_;
    std::vector<std::pair<std::string, std::uint32_t>> names_;
};

}  // namespace

void read_fio_results(const std::string& job_path, const std::string& results_path, Measurements& into) {
    struct Placed {
        fio::Job job;
        std::string point;
        std::uint32_t group;
    };
    FioImport said;
    std::vector<Placed> jobs;
    for (const fio::Section& section : fio::read_job_file(job_path, into.files)) {
        const fio::Job job = fio::read_job(section, said);
        const bool first = jobs.empty();
        std::string point = first || job.stonewall ? printable(job.report.name) : jobs.back().point;
        if (job.stonewall && std::ranges::count(jobs, point, &Placed::point) != 0)
            point += fmt::format("-{}", jobs.size() + 1);
        const std::uint32_t group = first ? 0 : jobs.back().group + (job.stonewall || job.new_group ? 1 : 0);
        jobs.push_back({job, point, group});
        if (jobs.size() > Measurements::most_rows)
            throw InputError(
                fmt::format("{}: there may be {} jobs. Leave some out", job.place, Measurements::most_rows));
    }
    into.files.push_back(results_path);
    into.warnings = said.warnings;

    FioReader reader(results_path, into);
    for (const Placed& placed : jobs) reader.note_job(placed.job, placed.group);
    for (const Placed& placed : jobs) {
        if (placed.point.starts_with("prepare") || !placed.job.does_io) continue;
        const bool alone = std::ranges::none_of(jobs, [&](const Placed& other) {
            const auto both = [&](Op op) {
                return FioReader::share_of(placed.job, op) * FioReader::share_of(other.job, op) != 0;
            };
            return &other != &placed && other.group == placed.group && (both(Op::read) || both(Op::write));
        });
        reader.add(placed.job, placed.point, placed.group, alone);
    }
}

}  // namespace ssdsim::calibration
