#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "ssdsim/core/error.hpp"
#include "ssdsim/core/registry.hpp"
#include "ssdsim/trace/workload.hpp"
#include "trace/files/lines.hpp"
#include "trace/workload/distributions.hpp"
#include "trace/workload/presets.hpp"

namespace ssdsim {
namespace {

/// The defaults that each preset changes. They are assumptions, not measurements.
Json file_presets() {
    return Json::parse(R"({
        "none": {},
        "small_synced": {
            "write_ratio": 0.7, "sync_ratio": 0.5, "same_lines": 0.9, "zipf": {"exponent": 0.8},
            "dirty_ratio": [0.03125, 0.125, 0.25, 0.5, 1], "dirty_weights": [40, 30, 15, 10, 5]
        },
        "whole_page_synced": {
            "write_ratio": 0.7, "sync_ratio": 0.25, "zipf": {"exponent": 0.8}, "dirty_ratio": 1
        },
        "buffered": {"write_ratio": 0.7, "sync_ratio": 0, "zipf": {"exponent": 0.8}, "dirty_ratio": 1}
    })",
                       "the file workload presets");
}

/// What one imitated program does to files of its own.
struct FileHabits {
    static constexpr std::uint64_t max_files = 1 << 20;

    std::string preset = "none";
    std::uint64_t files = 16;
    Bytes file_size = 4 * MiB;
    double write_ratio = 1;
    std::vector<double> dirty_ratios{0.25};
    std::vector<double> dirty_weights;
    double same_lines = 1;
    double sync_ratio = 1;
    double unlink_ratio = 0;
    double zipf_exponent = 0;
    double weight = 1;
    std::vector<std::string> overridden;

    void declare(Parameters& p) {
        overridden =
            declare_with_preset(p, preset, file_presets(), [this](Parameters& keys) { declare_keys(keys); });
    }

    void declare_keys(Parameters& p) {
        p.add("files", files, kind::count(1, max_files), "How many files.");
        p.add("file_size", file_size, kind::size(file_page_size, TiB),
              "The size of each, in whole 4 KiB pages.");
        if (file_size % file_page_size != 0) p.fail("file_size", "expected a multiple of 4KiB");
        p.add("write_ratio", write_ratio, kind::share(),
              "The share of reads and writes that are writes. A read takes one whole page.");
        p.add(
            "dirty_ratio", dirty_ratios, kind::list(kind::share()),
            "The share of a page that a write covers, or the shares to draw from. It is rounded to a run of "
            "1 to 64 lines of 64 bytes.");
        if (p.given("dirty_ratio")) dirty_weights.clear();
        p.add("dirty_weights", dirty_weights, kind::list(kind::number(0, 1e15)),
              "How often each dirty ratio is drawn, in any scale. Empty: equally often.");
        if (dirty_ratios.empty() || dirty_ratios.size() > lines_per_file_page)
            p.fail("dirty_ratio", "expected from 1 to 64 shares");
        if (!dirty_weights.empty() && (dirty_weights.size() != dirty_ratios.size() ||
                                       std::accumulate(dirty_weights.begin(), dirty_weights.end(), 0.0) <= 0))
            p.fail("dirty_weights",
                   fmt::format("expected a weight for each of the {} dirty ratios, not all of "
                               "them zero",
                               dirty_ratios.size()));
        p.add("same_lines", same_lines, kind::share(),
              "The share of writes that go to their page's usual lines, as updates of one record do. The "
              "others draw a new dirty ratio and place.");
        p.add("sync_ratio", sync_ratio, kind::share(),
              "The share of writes that are followed by an fsync of their file.");
        p.add("unlink_ratio", unlink_ratio, kind::share(),
              "The share of writes after which their file is unlinked, to start again empty.");
        p.add("zipf.exponent", zipf_exponent, kind::number(0, 8),
              "The page of rank k is drawn in proportion to 1 / k^exponent; 0 is uniform. Popular pages are "
              "spread over the files.");
    }
};

/// Draws the reads and writes of one program.
class FileProgram {
public:
    FileProgram(const FileHabits& habits, std::uint32_t first_file)
        : habits_(habits),
          first_file_(first_file),
          pages_per_file_(habits.file_size / file_page_size),
          pages_(habits.files * pages_per_file_),
          dirty_(habits.dirty_weights.empty() ? std::vector(habits.dirty_ratios.size(), 1.0)
                                              : habits.dirty_weights),
          scatter_(pages_) {
        if (habits.zipf_exponent > 0) zipf_.emplace(pages_, habits.zipf_exponent);
        for (const double ratio : habits.dirty_ratios)
            lines_.push_back(std::max<std::uint64_t>(1, std::llround(ratio * lines_per_file_page)));
    }

    [[nodiscard]] const FileHabits& habits() const { return habits_; }

    Request draw(Random& random, std::uint64_t seed) const {
        const std::uint64_t page = zipf_ ? scatter_(zipf_->draw(random)) : random.below(pages_);
        Request request{.volume = first_file_ + static_cast<std::uint32_t>(page / pages_per_file_),
                        .offset = page % pages_per_file_ * file_page_size,
                        .length = file_page_size};
        if (!random.chance(habits_.write_ratio)) return request;
        // A stream seeded by the page gives it the same lines each time, with no table.
        Random usual(scramble(seed + first_file_) + page);
        Random& source = random.chance(habits_.same_lines) ? usual : random;
        const std::uint64_t lines = lines_[dirty_.draw(source)];
        request.op = Op::write;
        request.offset += source.below(lines_per_file_page - lines + 1) * file_line_size;
        request.length = lines * file_line_size;
        return request;
    }

private:
    FileHabits habits_;
    std::uint32_t first_file_;
    std::uint64_t pages_per_file_;
    std::uint64_t pages_;
    std::vector<std::uint64_t> lines_;  // for each dirty ratio
    WeightedChoice dirty_;
    Scatter scatter_;
    std::optional<Zipf> zipf_;
};

struct FileWorkloadSettings {
    std::optional<std::uint64_t> requests = 1'000'000;
    std::optional<Time> duration;
    Time interval = 1ms;
    std::uint64_t seed = 1;
    std::vector<FileHabits> mix;

    [[nodiscard]] std::vector<double> weights() const {
        std::vector<double> weights(mix.size());
        std::ranges::transform(mix, weights.begin(), &FileHabits::weight);
        return weights;
    }
};

bool outlasts_time(Time interval, std::uint64_t requests) {
    return interval > 0ns && requests > static_cast<std::uint64_t>(end_of_time / interval);
}

class FileWorkload final : public Source {
public:
    FileWorkload(const FileWorkloadSettings& settings, const WorkloadTarget& target)
        : settings_(settings),
          turn_(settings.weights()),
          varies_(target.varies),
          random_(target.seed_from(settings.seed)) {
        settings_.seed = target.seed_from(settings.seed);
        for (const FileHabits& habits : settings.mix) {
            programs_.emplace_back(habits, static_cast<std::uint32_t>(numbers_.size()));
            numbers_.resize(numbers_.size() + habits.files);
        }
    }

    std::size_t read(std::span<Request> batch) override {
        if (done_ == 0) began_ = clock_;
        if (settings_.duration && !batch.empty())
            batch = batch.first(clock_ - began_ < *settings_.duration ? 1 : 0);
        if (settings_.requests)
            batch = batch.first(std::min<std::uint64_t>(batch.size(), *settings_.requests - done_));
        // With `requests` this was refused when it was declared.
        if (!settings_.requests && !batch.empty() && outlasts_time(settings_.interval, done_))
            throw InputError(
                "workload.interval: the workload would last over 146 years. Lower it, or `duration`");
        for (Request& request : batch) {
            request = next();
            request.time = settings_.interval * static_cast<std::int64_t>(done_++);
        }
        return batch.size();
    }

    /// Files keep their numbers, which go by their first appearance in any pass.
    void rewind() override {
        if (!varies_) random_ = Random(settings_.seed);
        done_ = 0;
        sync_due_ = unlink_due_ = false;
    }

    [[nodiscard]] bool has_arrival_times() const override { return false; }
    [[nodiscard]] bool is_file_level() const override { return true; }
    [[nodiscard]] bool needs_clock() const override { return settings_.duration.has_value(); }
    void offer_room(Room room) override { clock_ = room.time; }
    [[nodiscard]] std::optional<double> progress() const override {
        return std::clamp(
            seconds(clock_ - began_) / seconds(settings_.duration.value_or(end_of_time)),
            static_cast<double>(done_) / static_cast<double>(settings_.requests.value_or(kind::no_limit)),
            1.0);
    }
    [[nodiscard]] std::string name() const override {
        if (programs_.size() > 1)
            return fmt::format("synthetic file workload (a mix of {})", programs_.size());
        const std::string& preset = settings_.mix[0].preset;
        return preset == "none" ? "synthetic file workload"
                                : fmt::format("synthetic file workload ({})",
                                              preset_label(preset, settings_.mix[0].overridden));
    }

private:
    Request next() {
        if (std::exchange(sync_due_, false)) return {.op = Op::fsync, .volume = last_file_};
        if (std::exchange(unlink_due_, false)) return {.op = Op::unlink, .volume = last_file_};
        const FileProgram& program = programs_[turn_.draw(random_)];
        Request request = program.draw(random_, settings_.seed);
        std::uint32_t& number = numbers_[request.volume];
        if (number == 0) number = ++files_met_;
        request.volume = last_file_ = number - 1;
        if (request.op == Op::write) {
            sync_due_ = random_.chance(program.habits().sync_ratio);
            unlink_due_ = random_.chance(program.habits().unlink_ratio);
        }
        return request;
    }

    FileWorkloadSettings settings_;
    std::vector<FileProgram> programs_;
    WeightedChoice turn_;
    std::vector<std::uint32_t> numbers_;  // each file's volume plus one, once it has appeared
    std::uint32_t files_met_ = 0;
    bool varies_;
    Random random_;
    Time clock_{};
    Time began_{};
    std::uint64_t done_ = 0;
    std::uint32_t last_file_ = 0;
    bool sync_due_ = false;
    bool unlink_due_ = false;
};

Workload declare_file_workload(Parameters& p) {
    FileWorkloadSettings settings;
    p.add("duration", settings.duration, kind::optional(kind::time(1ns, 24h * 36500)),
          "End after this much simulated time, or sooner if `requests` is given too. It needs the clock.");
    if (settings.duration) settings.requests.reset();
    p.add("requests", settings.requests, kind::optional(kind::count(1, 1'000'000'000'000'000)),
          "How many requests, fsyncs and unlinks among them.");
    if (!settings.requests && !settings.duration)
        p.fail("requests", "the workload would never end. Give a number, or `duration`");
    FileHabits common;
    common.declare(p);
    p.add("interval", settings.interval, kind::time(0ns, 24h),
          "The clock of periodic policies advances this much a request. Each completion issues the next.");
    if (outlasts_time(settings.interval, settings.requests.value_or(0)))
        p.fail("interval", "the workload would last over 146 years. Lower it, or `requests`");
    p.add("seed", settings.seed, kind::count(), "The same seed gives the same requests.");

    std::uint64_t files = 0;
    p.add_sections(
        "mix",
        [&](Parameters& section) {
            FileHabits& habits = settings.mix.emplace_back(common);
            habits.declare(section);
            section.add("weight", habits.weight, kind::number(1e-9, 1e15),
                        "Its share of the reads and writes, in any scale.");
            files += habits.files;
            if (files > FileHabits::max_files)
                section.fail("files", fmt::format("the mix has more than {} files", FileHabits::max_files));
        },
        "Programs that run at once, each in files of its own. Each takes a `weight`, and the keys from "
        "`preset` to `zipf.exponent` with this section's values as its defaults.");
    if (settings.mix.empty()) settings.mix.push_back(common);
    return
        [settings](const WorkloadTarget& target) { return std::make_unique<FileWorkload>(settings, target); };
}

const Registration<WorkloadLevel> file_workload_level{
    {"file", "reads, writes and fsyncs of files, for a file cache.", declare_file_workload}};

}  // namespace
}  // namespace ssdsim
