// From a section's options to a `Job`.
#include "import/fio/job.hpp"

#include <fmt/core.h>

#include <cmath>
#include <functional>

#include "core/text.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/core/output_file.hpp"
#include "trace/workload/phase.hpp"

namespace ssdsim::fio {
namespace {

using Direction = Job::Direction;
using Reader = std::function<void(Job&, const Option&)>;

bool is_among(std::string_view word, std::string_view words) {
    return fmt::format(" {} ", words).find(fmt::format(" {} ", word)) != std::string::npos;
}

/// They change neither what is asked of the drive, nor when.
bool is_harmless(const std::string& name) {
    constexpr std::string_view harmless =
        "description directory filename_format unique_filename lockfile kb_base unit_base softrandommap "
        "allrandrepeat randrepeat fallocate fadvise_hint overwrite clocksource mem iomem iomem_align "
        "mem_align hugepage_size lockmem nice thinktime_spin rate_min ratemin rate_iops_min rate_cycle "
        "ratecycle invalidate create_serialize create_fsync create_on_open allow_file_create "
        "allow_mounted_write cpumask cpus_allowed cpus_allowed_policy numa_cpu_nodes numa_mem_policy unlink "
        "exitall_on_error thread per_job_logs bwavgtime iopsavgtime stats zero_buffers refill_buffers "
        "scramble_buffers clat_percentiles lat_percentiles slat_percentiles significant_figures disk_util "
        "unified_rw_reporting continue_on_error ignore_error error_dump uid gid do_verify "
        "block_error_percentiles userspace_reap hipri fixedbufs registerfiles sqthread_poll "
        "sqthread_poll_cpu nonvectored force_async cmd_type nowait replay_redirect read_iolog_chunked";
    for (const std::string_view start : {"log_", "gtod_", "disable_", "buffer_", "dedupe_", "verify_"})
        if (name.starts_with(start)) return name != "verify_only" && name != "verify_backlog";
    return is_among(name, harmless) || (name.starts_with("write_") && name.ends_with("log"));
}

/// Of the options that are not modelled, whether this one is as it would be anyway.
bool is_as_usual(const Option& option) {
    const std::string value = lower_case(option.value.value_or("1"));
    if (is_among(option.name,
                 "nrfiles nr_files openfiles iodepth_batch iodepth_batch_submit iodepth_batch_complete "
                 "iodepth_batch_complete_min iodepth_batch_complete_max replay_scale"))
        return value == "1";
    return is_among(value, "0 none inline sequential complete") && option.name != "buffered";
}

/// "4k,64k,1m" is for reads, writes and trims. The last stands for those after it, and an empty one for no
/// change.
Reader by_direction(std::function<void(Direction&, const Option&)> read, std::string_view separators = ",:") {
    return [read = std::move(read), separators](Job& job, const Option& option) {
        const std::vector<Option> parts = option.parts(separators);
        if (parts.size() > job.directions.size())
            option.refuse("expected at most three values: for reads, writes and trims");
        for (std::size_t i = 0; i < job.directions.size(); ++i)
            if (const Option& part = parts[std::min(i, parts.size() - 1)]; part.value != "")
                read(job.directions[i], part);
    };
}

// fio adds a share of the larger end to the smaller, rounds down to a multiple of that, and stops at the
// larger.
void read_range(Direction& direction, const Option& option) {
    const std::vector<Option> ends = option.parts("-:");
    if (ends.size() != 2) option.refuse("expected a range, such as 4k-64k");
    const auto [least, most] = std::minmax({ends[0].whole(1, TiB), ends[1].whole(1, TiB)});
    if (most / least >= WorkloadPhase::most_sizes)
        option.refuse(fmt::format("a range may have {} sizes", WorkloadPhase::most_sizes - 1));
    direction.range.clear();
    for (Bytes added = 0; added < most; added += least)
        direction.range.emplace_back(
            std::min(least + added, most),
            static_cast<double>(std::min(least, most - added)) / static_cast<double>(least));
}

void read_split(Direction& direction, const Option& option) {
    Direction::Sizes& split = direction.split = {};
    double left = 100, blanks = 0;
    for (const Option& entry : option.parts(":")) {
        if (entry.value == "") continue;
        const std::vector<Option> pair = entry.parts("/");
        if (pair.size() > 2) option.refuse("expected sizes with their percentages, such as 4k/90:64k/10");
        const double percent =
            pair.size() == 2 && pair[1].value != "" ? static_cast<double>(pair[1].whole(0, 100)) : 0;
        split.emplace_back(pair[0].whole(1, TiB), percent);
        left -= percent;
        blanks += percent == 0 ? 1 : 0;
    }
    if (split.empty() || split.size() > 64) option.refuse("expected from 1 to 64 sizes");
    if (left < 0) option.refuse("the percentages add up to more than 100");
    for (auto& [size, percent] : split)
        if (percent == 0) percent = std::floor(left / blanks);
    // fio goes through them from the rarest, and the last takes what is left.
    std::ranges::stable_sort(split, {}, &Direction::Sizes::value_type::second);
    split.back().second += blanks == 0 ? left : std::fmod(left, blanks);
    std::ranges::sort(split);
}

void read_pattern(Job& job, const Option& option) {
    const std::vector<Option> parts = option.parts(":");
    const std::string word = lower_case(parts[0].text());
    job.random = word.starts_with("rand");
    const std::string kind = word.substr(job.random ? 4 : 0);
    const std::array<std::string_view, 5> kinds{"read", "write", "trim", "rw", "trimwrite"};
    const auto* const found = std::ranges::find(kinds, word == "readwrite" ? "rw" : std::string_view(kind));
    if (found == kinds.end() || parts.size() > 2)
        option.refuse(fmt::format(
            "expected read, write, trim, rw or trimwrite, or one of them after rand, but found `{}`",
            excerpt(option.text())));
    job.mix = static_cast<Job::Mix>(found - kinds.begin());
    if (parts.back().text().starts_with('-')) option.refuse("a job that runs backwards is not modelled");
    job.run_length = parts.size() == 2 && job.random ? std::max<std::uint64_t>(parts[1].whole(), 1) : 1;
    job.skip = parts.size() == 2 && !job.random ? parts[1].whole() : 0;
}

void read_engine(Job& job, const Option& option) {
    const std::string engine = lower_case(option.text());
    job.synchronous =
        is_among(engine, "sync psync vsync pvsync pvsync2 mmap splice sg mtd gfapi pmemblk dev-dax libpmem");
    job.does_io = !is_among(
        engine, "cpuio net netsplice rdma exec ftruncate filecreate filestat filedelete falloc e4defrag");
}

void read_percentiles(Job& job, const Option& option) {
    job.percentiles.clear();
    for (const Option& part : option.parts(":,")) job.percentiles.push_back(part.decimal(0, 100));
    if (job.percentiles.size() > 20) option.refuse("there may be 20");
    job.report.percentiles = job.percentiles;
}

std::size_t choice_of(const Option& option, const std::vector<std::string>& words) {
    const auto found = std::ranges::find(words, lower_case(option.text()));
    if (found == words.end())
        option.refuse(
            fmt::format("expected one of {}, but found `{}`", join(words, ", "), excerpt(option.text())));
    return static_cast<std::size_t>(found - words.begin());
}

/// It may also be a number of zones, which goes to the workload's `key`.
template <class T>
Reader amount_into(T Job::* field, const char* key) {
    return [=](Job& job, const Option& option) {
        const bool in_zones = lower_case(option.text()).ends_with('z');
        job.in_zones.erase(key);
        if (in_zones)
            job.in_zones.emplace(key, option.part(option.text().substr(0, option.text().size() - 1)));
        job.*field = in_zones ? T{} : T{option.amount()};
    };
}
Reader whole_into(std::uint64_t Job::* field, std::uint64_t least = 0,
                  std::uint64_t most = std::uint64_t{1} << 40) {
    return [=](Job& job, const Option& option) { job.*field = option.whole(least, most); };
}
Reader flag_into(bool Job::* field) {
    return [field](Job& job, const Option& option) { job.*field = option.flag(); };
}
Reader time_into(Time Job::* field, Time unit) {
    return [=](Job& job, const Option& option) { job.*field = option.time(unit); };
}

/// By all the names of each.
const std::vector<std::pair<std::string_view, Reader>>& readers() {
    static const std::vector<std::pair<std::string_view, Reader>> all{
        {"name", [](Job& job, const Option& o) { job.report.name = o.text(); }},
        {"rw readwrite", read_pattern},
        {"rwmixread", whole_into(&Job::percent_reads, 0, 100)},
        {"rwmixwrite", [](Job& job, const Option& o) { job.percent_reads = 100 - o.whole(0, 100); }},
        {"bs blocksize", by_direction([](Direction& d, const Option& o) { d.bs = o.whole(1, TiB); })},
        {"bsrange blocksize_range", by_direction(read_range, ",")},
        {"bssplit", by_direction(read_split, ",")},
        {"ba blockalign", by_direction([](Direction& d, const Option& o) { d.align = o.whole(1, TiB); })},
        {"rate", by_direction([](Direction& d, const Option& o) { d.rate = o.whole(); })},
        {"rate_iops", by_direction([](Direction& d, const Option& o) { d.rate_iops = o.whole(); })},
        {"percentage_random",
         by_direction([](Direction& d, const Option& o) { d.percent_random = o.whole(0, 100); })},
        {"rate_process",
         [](Job& job, const Option& o) { job.poisson = choice_of(o, {"linear", "poisson"}) == 1; }},
        // The drive is whichever is simulated, so its name need not be set.
        {"filename", [](Job& job, const Option& o) { job.file = o.value.value_or("") + o.unset; }},
        {"size", amount_into(&Job::size, "zone_count")},
        {"filesize", [](Job& job, const Option& o) { job.file_size = o.parts("-:").back().amount(); }},
        {"io_size io_limit", amount_into(&Job::io_size, "bytes")},
        {"offset fileoffset", amount_into(&Job::offset, "first_zone")},
        {"offset_increment", amount_into(&Job::offset_increment, "zone_step")},
        {"number_ios", whole_into(&Job::number_ios)},
        {"loops", whole_into(&Job::loops, 0, 1 << 30)},
        {"random_distribution", [](Job& job, const Option& o) { job.distribution = o; }},
        {"norandommap", [](Job& job, const Option& o) { job.random_map = !o.flag(); }},
        {"random_generator",
         [](Job& job, const Option& o) {
             job.lfsr = choice_of(o, {"lfsr", "tausworthe", "tausworthe64"}) == 0;
         }},
        {"randseed", [](Job& job, const Option& o) { job.seed = o.whole(0, std::uint64_t{1} << 63); }},
        {"zonemode",
         [](Job& job, const Option& o) { job.zoned = choice_of(o, {"none", "strided", "zbd"}) == 2; }},
        {"max_open_zones", whole_into(&Job::max_open_zones, 0, 1 << 20)},
        {"job_max_open_zones", whole_into(&Job::job_max_open_zones, 0, 1 << 20)},
        {"read_beyond_wp", flag_into(&Job::read_beyond_wp)},
        {"ioengine", read_engine},
        {"iodepth", whole_into(&Job::depth, 1, 1 << 20)},
        {"direct", flag_into(&Job::direct)},
        {"buffered", [](Job& job, const Option& o) { job.direct = !o.flag(); }},
        {"numjobs", whole_into(&Job::copies, 1, 4096)},
        {"fsync fdatasync", whole_into(&Job::fsync)},
        {"end_fsync fsync_on_close", flag_into(&Job::end_fsync)},
        {"write_hint",
         [](Job& job, const Option& o) {
             job.stream =
                 static_cast<std::uint16_t>(choice_of(o, {"none", "short", "medium", "long", "extreme"}));
         }},
        {"read_iolog", [](Job& job, const Option& o) { job.log = absolute_path(o.text()); }},
        {"replay_no_stall", flag_into(&Job::log_at_once)},
        {"runtime timeout", time_into(&Job::runtime, 1s)},
        {"time_based", flag_into(&Job::time_based)},
        {"ramp_time", time_into(&Job::ramp, 1s)},
        {"startdelay", [](Job& job, const Option& o) { job.delay = o.parts("-:").front().time(1s); }},
        {"stonewall wait_for_previous", flag_into(&Job::stonewall)},
        {"new_group", flag_into(&Job::new_group)},
        {"thinktime", time_into(&Job::think_time, 1us)},
        {"thinktime_blocks", whole_into(&Job::think_blocks)},
        {"group_reporting", [](Job& job, const Option& o) { job.report.as_group = o.flag(); }},
        {"percentile_list", read_percentiles},
    };
    return all;
}

/// What differs here about an option that is read.
std::string_view difference_in(const Option& option, const Job& job) {
    const std::string& value = option.value.value_or("");
    if (option.name == "filename" && value.find(':') != std::string::npos &&
        value.find("\\:") == std::string::npos)
        return "several files are not modelled, so the job has one";
    if (is_among(option.name, "startdelay filesize") && value.find_first_of("-:") != std::string::npos)
        return "a range is not modelled, so every job has one end of it";
    if (option.name == "ioengine" && job.does_io && !job.synchronous &&
        !is_among(lower_case(value),
                  "null libaio io_uring io_uring_cmd posixaio windowsaio solarisaio nbd rados rbd "
                  "gfapi_async xnvme libzbc libblkio spdk spdk_bdev"))
        return "this engine is not known, and is taken to be asynchronous";
    if (option.name == "zonemode" && lower_case(value) == "strided")
        return "`strided` is not modelled, so the job runs as with `none`";
    if (is_among(option.name, "direct buffered") && !job.direct)
        return "the page cache is not modelled, so every request goes to the drive";
    return "";
}

std::string suggestion_for(const std::string& name) {
    std::vector<std::string> known;
    for (const auto& reader : readers())
        for (const std::string& word : split(reader.first, ' ')) known.push_back(word);
    const bool is_fios = is_among(name, "sync wait_for") || name.starts_with("zone");
    const std::string meant = name.size() > 3 && !is_fios ? nearest(name, known) : "";
    return meant.empty() ? "" : fmt::format(". Is it {}?", meant);
}

}  // namespace

void warn(FioImport& into, const std::string& place, std::string_view what) {
    constexpr std::size_t most = 100;
    std::string line = into.warnings.size() < most ? fmt::format("{}: {}", place, what)
                                                   : "more options are not modelled than are listed";
    if (std::ranges::count(into.warnings, line) == 0) into.warnings.push_back(std::move(line));
}

Job read_job(const Section& section, FioImport& into) {
    Job job{.report = {section.name}, .place = section.place};
    for (const Option& option : section.options) {
        const auto reader = std::ranges::find_if(
            readers(), [&](const auto& known) { return is_among(option.name, known.first); });
        if (reader != readers().end()) {
            reader->second(job, option);
            if (const std::string_view difference = difference_in(option, job); !difference.empty())
                warn(into, option.place, fmt::format("{}: {}", option.name, difference));
        } else if (is_among(option.name, "zonesize zonecapacity")) {
            warn(into, option.place,
                 fmt::format("{} is passed over, since the zones are those of the config", option.name));
            continue;
        } else if (!is_harmless(option.name) && !is_as_usual(option)) {
            warn(into, option.place,
                 fmt::format("{} is not modelled, so the job runs as if it were not there{}",
                             excerpt(option.name), suggestion_for(option.name)));
            continue;
        } else if (is_among(option.name, "write_lat_log write_bw_log write_iops_log write_hist_log")) {
            const std::string note =
                "fio's logs are not written. --requests and --series have what they would hold";
            if (std::ranges::count(into.notes, note) == 0) into.notes.push_back(note);
        }
        job.report.options[option.name] = option.value.value_or("");
    }
    return job;
}

}  // namespace ssdsim::fio
