// From the jobs of a file to tenants.
#include <fmt/core.h>

#include <set>

#include "core/text.hpp"
#include "import/fio/job.hpp"
#include "ssdsim/core/error.hpp"
#include "stack/host_settings.hpp"

namespace ssdsim {
namespace {

class TenantWriter {
public:
    explicit TenantWriter(FioImport& into) : into_(into) {}

    void add(fio::Job job) {
        if (!job.does_io)
            return fio::warn(into_, job.place,
                             "the job's ioengine does no I/O on a drive, so it is left out");
        const bool first = into_.reports.empty();
        stage_ += job.stonewall && !first ? 1 : 0;
        group_ += (job.stonewall || job.new_group) && !first ? 1 : 0;
        job.report.group = group_;

        Json tenant = Json::object({{"queue_depth", job.synchronous ? 1 : job.depth}});
        job.log ? add_log(job, tenant) : add_generator(job, tenant);
        add_schedule(job, tenant);
        if (job.stream != 0) tenant["stream"] = job.stream;
        check(job, tenant);
        if (job.synchronous && job.depth > 1)
            into_.notes.push_back(fmt::format(
                "{}: the job's ioengine is synchronous, so as in fio its iodepth is 1", job.place));
        buffered_ |= !job.direct && job.report.options.member("direct") == nullptr &&
                     job.report.options.member("buffered") == nullptr;
        for (const double percent : job.percentiles)
            if (percent >= 1) percentiles_.insert(percent);

        const std::string name = free_name(job);
        into_.host["tenants"].append(name, std::move(tenant));
        into_.reports.emplace(name, std::move(job.report));
    }

    void finish(const std::string& path) {
        if (into_.reports.empty())
            throw InputError(fmt::format("{}: none of its jobs does I/O on a drive", path));
        into_.host["warmup"] = 0;
        into_.host["warmup_time"] = format_time(warm_at_);
        if (!percentiles_.empty())
            into_.host["percentiles"] = Json::list({percentiles_.begin(), percentiles_.end()});
        if (buffered_)
            into_.notes.push_back(fmt::format(
                "{}: without direct=1 fio goes through the page cache. Here every request goes to the drive",
                path));
    }

private:
    void add_log(const fio::Job& job, Json& tenant) {
        tenant["trace"] = job.log.value_or("");
        tenant["replay"] = job.log_at_once ? "closed" : "paced";
        tenant["repeat"] = 1;
        if (job.loops > 1) fio::warn(into_, job.place, "as in fio, loops does not repeat a log");
        if (job.runtime > 0ns)
            fio::warn(into_, job.place, "runtime does not end a job that replays a log here");
    }

    void add_generator(const fio::Job& job, Json& tenant) {
        tenant["repeat"] = 1;
        fio::add_workload(job, tenant, into_);
        tenant["workload"]["seed"] = (job.seed << 12) + into_.reports.size() + 1;
        // Without a name, fio makes a file for each copy. Without a size too it would need a device, so this
        // is it.
        const std::optional<Amount> size = job.file_size ? job.file_size : job.size;
        if (!job.file && size && size->absolute != 0 && !job.zoned) {
            tenant["own_volumes"] = true;
            return;
        }
        const std::size_t volume = job.file ? files_.emplace(*job.file, files_.size()).first->second : 0;
        if (volume != 0) tenant["volume"] = volume;
    }

    void add_schedule(const fio::Job& job, Json& tenant) {
        tenant["speed"] = 1;
        if (job.copies > 1) tenant["jobs"] = job.copies;
        if (stage_ != 0) tenant["stage"] = stage_;
        if (job.delay > 0ns) tenant["delay"] = format_time(job.delay);
        if (job.ramp > 0ns) tenant["warmup_time"] = format_time(job.ramp);
        if (job.think_time > 0ns) tenant["think_time"] = format_time(job.think_time);
        if (job.think_time > 0ns && job.think_blocks > 1) tenant["think_every"] = job.think_blocks;
        // The drive's figures start with the first that any job counts.
        if (stage_ == 0) warm_at_ = std::min(warm_at_, job.ramp > 0ns ? job.delay + job.ramp : 0ns);
    }

    /// So that whatever is refused is refused by its line.
    void check(const fio::Job& job, const Json& tenant) {
        try {
            Parameters keys(tenant);
            TenantSettings().declare(keys);
            jobs_ += job.copies;
            if (into_.reports.size() == TenantSettings::most || jobs_ > TenantSettings::most_jobs)
                throw InputError(fmt::format("there may be {} jobs, and {} with their copies",
                                             TenantSettings::most, TenantSettings::most_jobs));
        } catch (const InputError& error) {
            throw InputError(fmt::format("{}: {}", job.place, error.what()));
        }
    }

    std::string free_name(const fio::Job& job) {
        std::string plain = job.report.name;
        std::ranges::replace(plain, '.', '_');
        std::string name = plain;
        while (into_.reports.contains(name)) name = fmt::format("{}_{}", plain, ++repeats_[plain] + 1);
        if (name != job.report.name)
            into_.notes.push_back(fmt::format("{}: the job's tenant is named {}", job.place, excerpt(name)));
        return name;
    }

    FioImport& into_;
    std::uint32_t stage_ = 0;
    std::uint32_t group_ = 0;
    std::uint64_t jobs_ = 0;
    std::map<std::string, std::size_t> files_;
    std::map<std::string, std::size_t> repeats_;
    std::set<double> percentiles_;
    Time warm_at_ = end_of_time;
    bool buffered_ = false;
};

}  // namespace

FioImport import_fio(const std::string& path) {
    FioImport result;
    TenantWriter writer(result);
    for (const fio::Section& section : fio::read_job_file(path, result.files))
        writer.add(fio::read_job(section, result));
    writer.finish(path);
    return result;
}

void FioImport::apply_to(Study& study) const {
    Json set = Json::object();
    for (const auto& [key, value] : host.members()) set["host." + key] = value;
    for (const auto& [path, value] : study.document.at("set").members())
        if (set.member(path) == nullptr) set.append(path, value);
    study.replace("set", std::move(set));
}

Config FioImport::applied_to(const Config& config) const {
    Json document = config.document();
    document.erase("workload");
    // A result says `fifo` although nobody chose it.
    if (config.result().at("config.host.tenants") == Json::object() &&
        document.at("host.arbitration") == Json("fifo"))
        document["host"].erase("arbitration");
    for (const auto& [key, value] : host.members()) document["host"][key] = value;
    return Config(std::move(document), fmt::format("{} with {}", config.origin(), files.front()));
}

}  // namespace ssdsim
