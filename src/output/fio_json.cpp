#include "output/fio_json.hpp"

#include <fmt/chrono.h>

#include <cerrno>
#include <cmath>
#include <span>

#include "ssdsim/core/version.hpp"

namespace ssdsim {
namespace {

constexpr Time sample_window = 500ms;

Json latency_json(const Histogram& latency, std::span<const double> percentiles = {}) {
    if (latency.count() == 0)
        return Json::object({{"min", 0}, {"max", 0}, {"mean", 0.0}, {"stddev", 0.0}, {"N", 0}});
    Json json = Json::object({{"min", latency.least().count()},
                              {"max", latency.percentile(1).count()},
                              {"mean", 1e3 * latency.total_us() / static_cast<double>(latency.count())},
                              {"stddev", 1e3 * latency.deviation_us()},
                              {"N", latency.count()}});
    for (const double percent : percentiles)
        json["percentile"][fmt::format("{:f}", percent)] = latency.percentile(percent / 100).count();
    return json;
}

/// The percentage of the requests under each bound, and not under the one before.
void add_latency_shares(Json& job, const Histogram& latency) {
    std::size_t bucket = 0;
    const auto share_under = [&](Time bound) {
        double count = 0;
        for (; bucket < latency.buckets().size() && Histogram::start_of(bucket) < bound; ++bucket)
            count += static_cast<double>(latency.buckets()[bucket]);
        return count == 0 ? 0.0 : 100 * count / static_cast<double>(latency.count());
    };
    for (const auto& [key, unit] :
         {std::pair<const char*, Time>{"latency_ns", 1ns}, {"latency_us", 1us}, {"latency_ms", 1ms}})
        for (const int bound : {2, 4, 10, 20, 50, 100, 250, 500, 750, 1000})
            job[key][std::to_string(bound)] = share_under(bound * unit);
    job["latency_ms"]["2000"] = share_under(2s);
    job["latency_ms"][">=2000"] = share_under(Time::max());
}

}  // namespace

void FioJson::Samples::add(double value) {
    least = count++ == 0 ? value : std::min(least, value);
    most = std::max(most, value);
    sum += value;
    squares += value * value;
}

void FioJson::Samples::write(Json& into, const std::string& name, const char* deviation) const {
    const double mean = count == 0 ? 0 : sum / count;
    into[name + "_min"] = std::llround(least);
    into[name + "_max"] = std::llround(most);
    into[name + "_mean"] = mean;
    into[name + deviation] = count < 2 ? 0 : std::sqrt(std::max(0.0, (squares - mean * sum) / (count - 1)));
    into[name + "_samples"] = std::llround(count);
}

void FioJson::Direction::close_windows(std::int64_t before) {
    for (; !open_windows.empty() && open_windows.begin()->first < before;
         open_windows.erase(open_windows.begin())) {
        const auto [requests, moved] = open_windows.begin()->second;
        iops.add(static_cast<double>(requests) / seconds(sample_window));
        kib_a_second.add(static_cast<double>(moved) / KiB / seconds(sample_window));
    }
}

FioJson::FioJson(const std::string& path, const Results& before,
                 const std::map<std::string, FioJobReport>& jobs)
    : Log(path) {
    std::map<std::uint32_t, std::size_t> groups;
    for (const Results::Tenant& tenant : before.tenants) {
        const auto known = jobs.find(tenant.name);
        FioJobReport report = known != jobs.end() ? known->second : FioJobReport{tenant.name};
        if (known == jobs.end())
            report.group = static_cast<std::uint32_t>(
                before.config.at("host.tenants." + tenant.name + ".stage").count());
        std::vector<Copy>& copies = copies_.emplace_back();
        for (std::uint32_t copy = 0; copy < tenant.jobs; ++copy) {
            std::size_t job = known == jobs.end() && copy > 0 ? copies[0].job : jobs_.size();
            if (report.as_group) job = groups.emplace(report.group, job).first->second;
            if (job == jobs_.size()) jobs_.push_back({report});
            // As in fio, the last of a group says which.
            jobs_[job].report.percentiles = report.percentiles;
            copies.push_back({job});
        }
    }
    if (!jobs_.empty()) return;
    jobs_.push_back({{"ssdsim"}});
    copies_.push_back({{0}});
}

void FioJson::add(const Completion& completion) {
    // A reset with a length stands for a trim. The others are no I/O to fio.
    if (manages_zones(completion.request.op) && completion.request.length == 0) return;
    Copy& copy = copies_[copies_.size() == 1 ? 0 : completion.tenant][completion.job];
    // Of those that end at one instant, fio reaps one for each that it submits.
    while (!copy.ends.empty() && copy.ends.top() < completion.arrival) copy.ends.pop();
    if (!copy.ends.empty() && copy.ends.top() == completion.arrival) copy.ends.pop();
    // An overloaded trace may have any number waiting, and fio counts no further than 64.
    if (copy.ends.size() == 64) copy.ends.pop();
    copy.ends.push(completion.end);
    const Request& request = completion.request;
    const Op op = writes_data(request.op) ? Op::write : request.op == Op::zone_reset ? Op::trim : request.op;
    jobs_[copy.job].failed |= completion.failed();
    if (completion.tenant_warms_up || op > Op::fsync || completion.failed()) return;

    Job& job = jobs_[copy.job];
    job.began = std::min(job.began, completion.arrival);
    job.ended = std::max(job.ended, completion.end);
    ++job.depths[std::bit_width(copy.ends.size()) - 1];
    Direction& direction = job.directions[static_cast<std::size_t>(std::min(op, Op::flush))];
    direction.latency.add(completion.latency());
    direction.bytes += request.length;
    auto& [requests, moved] = direction.open_windows[(completion.end - job.began) / sample_window];
    ++requests;
    moved += request.length;
    direction.close_windows((completion.arrival - job.began) / sample_window);
}

Json FioJson::json_of(const Direction& direction, const Job& job) {
    const std::uint64_t requests = direction.latency.count();
    const Time runtime = requests == 0 ? 0ns : job.ended - job.began;
    const auto rate = [&](std::uint64_t amount) {
        return runtime == 0ns ? 0 : static_cast<double>(amount) / seconds(runtime);
    };
    Json json = Json::object({{"io_bytes", direction.bytes},
                              {"io_kbytes", direction.bytes / KiB},
                              {"bw_bytes", std::llround(rate(direction.bytes))},
                              {"bw", std::llround(rate(direction.bytes) / KiB)},
                              {"iops", rate(requests)},
                              {"runtime", std::chrono::ceil<std::chrono::milliseconds>(runtime).count()},
                              {"total_ios", requests},
                              {"short_ios", 0},
                              {"drop_ios", 0},
                              {"slat_ns", latency_json({})},
                              {"clat_ns", latency_json(direction.latency, job.report.percentiles)},
                              {"lat_ns", latency_json(direction.latency, job.report.percentiles)},
                              {"bw_agg", 0.0}});
    direction.kib_a_second.write(json, "bw", "_dev");
    direction.iops.write(json, "iops", "_stddev");
    return json;
}

Json FioJson::json_of(Job& job) {
    const Time runtime = std::max(job.ended - job.began, 0ns);
    Json json = Json::object({{"jobname", job.report.name},
                              {"groupid", job.report.group},
                              {"error", job.failed ? EIO : 0},
                              {"eta", 0},
                              {"elapsed", std::chrono::ceil<std::chrono::seconds>(job.ended).count()},
                              {"job options", job.report.options}});
    Histogram all;
    for (const Op op : {Op::read, Op::write, Op::trim}) {
        Direction& direction = job.directions[static_cast<std::size_t>(op)];
        direction.close_windows(runtime / sample_window);
        json[name_of(op)] = json_of(direction, job);
        all.merge(direction.latency);
    }
    const Histogram& syncs = job.directions.back().latency;
    json["sync"] =
        Json::object({{"total_ios", syncs.count()}, {"lat_ns", latency_json(syncs, job.report.percentiles)}});
    json["job_runtime"] = std::chrono::ceil<std::chrono::milliseconds>(runtime).count();
    // The host takes no time, and submits and reaps one request at a time.
    for (const char* key : {"usr_cpu", "sys_cpu"}) json[key] = 0.0;
    for (const char* key : {"ctx", "majf", "minf", "latency_target", "latency_window"}) json[key] = 0;
    const auto requests = static_cast<double>(std::max<std::uint64_t>(all.count() + syncs.count(), 1));
    for (std::size_t level = 0; level < job.depths.size(); ++level)
        json["iodepth_level"][level == 6 ? ">=64" : std::to_string(1 << level)] =
            100 * static_cast<double>(job.depths[level]) / requests;
    for (const std::string_view batch : {"0", "4", "8", "16", "32", "64", ">=64"})
        for (const char* key : {"iodepth_submit", "iodepth_complete"})
            json[key][batch] = batch == "4" ? 100.0 : 0.0;
    add_latency_shares(json, all);
    json["latency_depth"] = std::llround(parse_number(job.report.options.at("iodepth").text()).value_or(1));
    json["latency_percentile"] = 100.0;
    return json;
}

void FioJson::commit() {
    Json::List jobs;
    std::map<std::pair<std::uint32_t, std::string>, double> group_rates;
    for (Job& job : jobs_) {
        jobs.push_back(json_of(job));
        for (const char* op : {"read", "write", "trim"})
            group_rates[{job.report.group, op}] += jobs.back()[op]["bw_bytes"].number();
    }
    for (Json& job : jobs)
        for (const char* op : {"read", "write", "trim"})
            if (const double all = group_rates[{job["groupid"].count(), op}]; all != 0)
                job[op]["bw_agg"] = 100 * job[op]["bw_bytes"].number() / all;

    const auto now = std::chrono::system_clock::now();
    const auto since = now.time_since_epoch();
    file_.write(
        Json::object({{"fio version", fmt::format("fio-3.33 (ssdsim {})", version())},
                      {"timestamp", since / 1s},
                      {"timestamp_ms", since / 1ms},
                      {"time", fmt::format("{:%a %b %e %H:%M:%S %Y}",
                                           fmt::localtime(std::chrono::system_clock::to_time_t(now)))},
                      {"jobs", Json::list(std::move(jobs))}})
            .dump(true) +
        '\n');
    file_.commit();
}

}  // namespace ssdsim
