// The results in a few lines, for people.
#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "core/text.hpp"
#include "host/latencies.hpp"
#include "output/breakdown.hpp"

namespace ssdsim {
namespace {

/// Its requests, IOPS and MB/s, and its mean, p99, p99.9 and longest latency.
std::array<std::string, 7> cells_of(const Group& group, const Results& results) {
    const auto rate = [&](const char* name, double unit) {
        const std::optional<double> value = results.get(group.path + name);
        return value ? rounded(*value / unit) : "";
    };
    const auto time = [&](const char* name) {
        const std::optional<double> value =
            results.get(fmt::format("{}.latency.all.{}_us", group.path, name));
        return value ? human_time(*value) : "";
    };
    return {rate(".requests", 1), rate(".iops", 1), rate(".bytes_per_second", 1e6), time("mean"), time("p99"),
            time("p999"),         time("max")};
}

class SummaryWriter {
public:
    explicit SummaryWriter(const Results& results) : results_(results), groups_(groups_of(results)) {
        for (const Results::Layer& layer : results.layers) width_ = std::max(width_, layer.name.size() + 2);
        for (const Group& group : groups_) width_ = std::max(width_, group.label.size() + 4);
        if (is_explained(results)) width_ = std::max<std::size_t>(width_, 15);
    }

    std::string write() {
        if (results_.ending != Results::Ending::complete)
            row("PARTIAL",
                results_.problem.empty() ? "interrupted; these are the figures so far" : results_.problem);
        row("Input", results_.source);
        if (const Json& saved = results_.config.at("host.load_state"); saved != Json())
            row("State", saved.text());
        traffic();
        const std::optional<double> waf = results_.get("summary.waf");
        row("WAF", waf ? fmt::format("{:.3f}", *waf) : "none: nothing was written, or there is no flash");
        lifetime();
        if (results_.timed) latency();
        groups();
        causes();
        slowest();
        checks();
        text_ += '\n';
        for (const Results::Layer& layer : results_.layers) {
            row(layer.name, fmt::format("{}: {}", layer.type, layer.description));
            if (!layer.activity.empty()) row("", layer.activity);
        }
        return text_;
    }

private:
    void row(std::string_view label, std::string_view text) {
        text_ += fmt::format("{:<{}}{}\n", label, width_, text);
    }

    [[nodiscard]] std::string count(std::string_view path) const {
        return human_count(results_.find(path)->value.count());
    }

    /// "1 cut", "2 cuts".
    [[nodiscard]] std::string count(std::string_view path, std::string_view noun) const {
        return fmt::format("{} {}{}", count(path), noun, results_.at(path) == 1 ? "" : "s");
    }

    void traffic() {
        const bool zoned = results_.find("host.appends") != nullptr;
        std::string line =
            fmt::format("{}: {} reads ({}), {} writes{} ({})", count("host.requests"), count("host.reads"),
                        human_size(results_.at("host.bytes_read")), count("host.writes"),
                        zoned ? " and " + count("host.appends") + " appends" : "",
                        human_size(results_.at("host.bytes_written")));
        for (const std::string kind : {"trims", "flushes", "fsyncs", "unlinks", "truncates", "zone_opens",
                                       "zone_closes", "zone_finishes", "zone_resets", "failed"})
            if (results_.find("host." + kind) != nullptr && results_.at("host." + kind) != 0)
                line += fmt::format(", {} {}", count("host." + kind), kind);
        row("Requests", line);
        if (const std::optional<double> iops = results_.get("host.iops"))
            row("Time",
                fmt::format("{} simulated, {} IOPS", human_time(results_.at("host.elapsed_us")),
                            *iops < 100 ? fmt::format("{:.3g}", *iops) : human_count(std::llround(*iops))));
    }

    void lifetime() {
        const Figure* bytes = results_.find("summary.lifetime.bytes_written");
        if (bytes == nullptr || bytes->value.number() == 0) return;
        // Data sheets count in decimal terabytes.
        std::string line = fmt::format("{} TB written", rounded(bytes->value.number() / 1e12));
        if (const std::optional<double> dwpd = results_.get("summary.lifetime.dwpd"))
            line += fmt::format(", {} drive writes a day for 5 years", rounded(*dwpd));
        if (!results_.lifetime_doubts.empty())
            line += fmt::format(" (warning: {})", join(results_.lifetime_doubts, ", and "));
        row("Lifetime", line);
    }

    void latency_row(const std::string& label, const std::string& path) {
        if (!results_.get(path + ".mean_us")) return;
        std::string line;
        for (const char* name : {"mean", "p50", "p99", "p999", "p9999", "max"})
            line += fmt::format("{:>10}", human_time(results_.at(fmt::format("{}.{}_us", path, name))));
        row("  " + label, line);
    }

    void latency() {
        if (!results_.get("host.latency.all.mean_us")) return;
        text_ += '\n';
        row("Latency", fmt::format("{:>10}{:>10}{:>10}{:>10}{:>10}{:>10}", "mean", "p50", "p99", "p99.9",
                                   "p99.99", "max"));
        for (const Op op : all_ops)
            if (const std::string path = fmt::format("host.latency.{}", name_of(op));
                results_.find(path + ".mean_us") != nullptr)
                latency_row(
                    std::string(name_of(op).substr(manages_zones(op) ? std::string_view("zone_").size() : 0)),
                    path);
        latency_row("all", "host.latency.all");
        for (int i = 0; results_.find(fmt::format("host.traces.{}.requests", i)) != nullptr; ++i)
            latency_row(fmt::format("trace {}", i), fmt::format("host.traces.{}.latency.all", i));
        chosen_percentiles();
    }

    void chosen_percentiles() {
        const Json& asked = results_.config.at("host.percentiles");
        for (const std::string kind : {"read", "write", "append"}) {
            if (results_.find("host.latency." + kind + ".mean_us") == nullptr) continue;
            std::vector<std::string> chosen;
            for (const Json& percent : asked.is_number() ? Json::List{asked} : asked.items())
                if (const auto time = results_.get(
                        fmt::format("host.latency.{}.{}", kind, percentile_name(percent.number()))))
                    chosen.push_back(fmt::format("p{} {}", percent.number(), human_time(*time)));
            if (!chosen.empty()) row("  " + kind, join(chosen, ", "));
        }
    }

    void groups() {
        if (groups_.empty()) return;
        text_ += '\n';
        row(results_.tenants.empty() ? "Phase" : "Tenant",
            "   requests       IOPS       MB/s       mean        p99      p99.9        max");
        for (const Group& group : groups_) {
            std::string line;
            for (const std::string& cell : cells_of(group, results_)) line += fmt::format("{:>11}", cell);
            row("  " + group.label, line);
        }
        if (const std::size_t all = results_.tenants.size() + results_.phases.size(); all > groups_.size())
            row("", fmt::format("and {} more, in --json", human_count(all - groups_.size())));
    }

    void causes() {
        const std::vector<CauseRow> rows = cause_rows(results_);
        if (rows.empty()) return;
        text_ += '\n';
        std::string head;
        for (const LatencyPart part : all_latency_parts) head += fmt::format("{:>11}", name_of(part));
        row("Cause", head);
        for (std::string owner; const CauseRow& cause : rows) {
            if (std::exchange(owner, cause.owner) != cause.owner) text_ += fmt::format("  {}\n", owner);
            std::string line;
            for (const double time : cause.us)
                line += fmt::format("{:>11}", time == 0 ? "-" : human_time(time));
            row((cause.owner.empty() ? "  " : "    ") + cause.label, line);
        }
    }

    void slowest() {
        constexpr std::size_t most_shown = 5;
        if (!is_explained(results_)) return;
        text_ += '\n';
        for (std::size_t i = 0; i < std::min(results_.slowest.size(), most_shown); ++i) {
            const Results::SlowRequest& slow = results_.slowest[i];
            row(i == 0 ? "Slowest" : "",
                fmt::format(
                    "{} for {} {}{} at {}: {}", human_time(microseconds(slow.latency)),
                    name_of(slow.request.op), slow.id,
                    results_.tenants.empty() ? "" : " of " + excerpt(results_.tenant_label(slow.tenant)),
                    human_time(microseconds(slow.arrival)), slow.causes()));
        }
    }

    void checks() {
        if (results_.find("summary.check.reads") == nullptr) return;
        text_ += '\n';
        row("Check", fmt::format("{} pages compared, {} errors", count("summary.check.reads"),
                                 count("summary.check.errors")));
        if (results_.find("summary.power.cuts") == nullptr) return;
        const std::optional<double> recovery = results_.get("summary.power.recovery_mean_us");
        row("Power", fmt::format("{}: {} lost, {} torn, {}{}", count("summary.power.cuts", "cut"),
                                 count("summary.power.lost_pages", "page"), count("summary.power.torn_pages"),
                                 count("summary.power.broken_promises", "broken promise"),
                                 recovery ? fmt::format("; {} to recover", human_time(*recovery)) : ""));
    }

    const Results& results_;
    std::vector<Group> groups_;
    std::size_t width_ = 10;
    std::string text_;
};

}  // namespace

std::string Results::summary() const { return printable(SummaryWriter(*this).write()); }

}  // namespace ssdsim
