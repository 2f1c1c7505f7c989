#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/text.hpp"
#include "ssdsim/core/output_file.hpp"
#include "ssdsim/trace/statistics.hpp"
#include "trace_group.hpp"

namespace ssdsim::cli {
namespace {

/// A trace's statistics, for people.
class StatisticsPage {
public:
    explicit StatisticsPage(const Json& figures) : figures_(figures) {}

    std::string text(const Trace& trace) {
        row("Trace", trace.name());
        const std::string transfers =
            fmt::format("{}: {} reads, {} writes", count("requests"), count("reads"), count("writes"));
        if (trace.is_file_level()) {
            row("Requests", transfers);
            row("Replayed",
                fmt::format("{}: those that moved data, {} fsyncs, {} unlinks, {} truncates",
                            count("replayed"), count("fsyncs"), count("unlinks"), count("truncates")));
        } else {
            row("Requests",
                fmt::format("{}, {} trims, {} flushes", transfers, count("trims"), count("flushes")));
        }
        if (const Json* commands = figures_.member("zone_commands")) {
            std::vector<std::string> counts;
            for (const auto& [name, number] : commands->members())
                counts.push_back(human_count(number.count()) + ' ' + name);
            row("Zones", join(counts, ", ") + ". An append counts below as at its zone's start");
        }
        row("Bytes", fmt::format("{} read, {} written", size("bytes_read"), size("bytes_written")));
        row("Duration", duration());
        row("Footprint", fmt::format("{} in {} pages, {} of it written; the highest address is {}",
                                     size("footprint_bytes"), format_size(at("page_size").count()),
                                     size("written_footprint_bytes"), size("highest_end")));
        if (!trace.is_file_level()) row("Fits", fmt::format("a drive of {} or more", format_drive()));
        if (at("sizes.mean").is_number()) shapes();
        if (trace.is_file_level() && at("synced_share").is_number()) syncs();
        volumes(trace.is_file_level() ? "Files" : "Volumes");
        return text_;
    }

private:
    [[nodiscard]] const Json& at(std::string_view path) const { return *figures_.find(path); }
    [[nodiscard]] std::string count(std::string_view path) const { return human_count(at(path).count()); }
    [[nodiscard]] std::string size(std::string_view path) const { return human_size(at(path).number()); }
    [[nodiscard]] std::string percent(std::string_view path) const {
        return fmt::format("{:.1f}%", 100 * at(path).number());
    }
    void row(std::string_view label, std::string_view value) {
        text_ += fmt::format("{:<11}{}\n", label, value);
    }

    [[nodiscard]] std::string format_drive() const {
        return fmt::format("{:.0f} MiB", at("smallest_drive_bytes").number() / static_cast<double>(MiB));
    }

    [[nodiscard]] std::string duration() const {
        if (!at("duration_us").is_number()) return "no times";
        std::string length = human_time(at("duration_us").number());
        if (!at("iops").is_number()) return length;
        return fmt::format("{}, at {:.1f} requests a second; {} in the busiest", length, at("iops").number(),
                           count("peak_iops"));
    }

    void shapes() {
        row("Pattern", fmt::format("{} sequential; {} start inside a page, {} cover part of one",
                                   percent("sequential_share"), percent("unaligned_share"),
                                   percent("partial_page_share")));
        row("Sizes",
            fmt::format("{} to {}, mean {}", size("sizes.min"), size("sizes.max"), size("sizes.mean")));
        double transfers = 0;
        for (const Json& bucket : at("sizes.histogram").items())
            transfers += bucket.member("requests")->number();
        for (const Json& bucket : at("sizes.histogram").items())
            bar(fmt::format("up to {:>7}", format_size(bucket.member("up_to")->count())),
                bucket.member("requests")->number() / transfers);
    }

    void syncs() {
        row("Synced", fmt::format("{} of the bytes written, in {} pages of 4KiB", percent("synced_share"),
                                  count("synced_pages")));
        if (at("synced_pages").count() == 0) return;
        row("Dirty", fmt::format("{:.1f} of the 64 lines of a synced page, on average",
                                 at("dirty_lines.mean").number()));
        std::array<double, 8> pages{};
        for (const Json& bucket : at("dirty_lines.histogram").items())
            pages.at((bucket.member("lines")->count() - 1) / 8) += bucket.member("pages")->number();
        for (std::size_t i = 0; i < pages.size(); ++i)
            bar(fmt::format("{:>2}-{:<2} lines  ", 8 * i + 1, 8 * i + 8),
                pages[i] / at("synced_pages").number());
    }

    void bar(std::string_view label, double share) {
        const std::string marks(static_cast<std::size_t>(std::lround(share * 40)), '#');
        text_ +=
            fmt::format("{:<11}{} {:5.1f}%{}{}\n", "", label, 100 * share, marks.empty() ? "" : " ", marks);
    }

    void volumes(std::string_view label) {
        constexpr std::size_t most = 8;
        const Json::List& all = at("by_volume").items();
        row(label, count("volumes") + (all.size() > most ? ", of which the busiest are" : ""));
        for (std::size_t i = 0; i < std::min(all.size(), most); ++i) {
            const auto key = [&](const char* name) { return fmt::format("by_volume.{}.{}", i, name); };
            row("",
                fmt::format("{:<10} {:>11} requests, {} read, {} written", excerpt(at(key("name")).text()),
                            count(key("requests")), size(key("bytes_read")), size(key("bytes_written"))));
        }
    }

    const Json& figures_;
    std::string text_;
};

struct TraceStats {
    TraceArgument trace;
    std::optional<std::string> json;
    Json settings = Json::object();
    Bytes page_size = 4 * KiB;

    void declare_settings(Parameters& p) {
        p.add("page_size", page_size, kind::page_size(),
              "The page that footprints and alignment go by: 4KiB.");
    }

    void declare(Options& options) {
        trace.declare(options);
        options.value("--json", "FILE", json, "Writes the figures as JSON; - is standard output.");
        Parameters declared;
        declare_settings(declared);
        options.parameters(declared.declarations(), settings, "Options");
    }

    Status run() {
        if (json == "/dev/stdout") json = "-";
        Parameters given(settings);
        declare_settings(given);
        const std::unique_ptr<Trace> source = trace.open(json.value_or("-"));
        std::optional<OutputFile> out;
        if (json) out.emplace(*json);
        const Json figures = trace_statistics(*source, page_size);
        if (out) {
            out->write(figures.dump(true) + '\n');
            out->commit();
        }
        if (json != "-") show(StatisticsPage(figures).text(*source));
        for (const std::string& note : source->notes()) tell("note", note);
        for (const std::string& warning : source->warnings()) tell("warning", warning);
        if (figures.member("unaligned_share")->number() > 0.5 && !source->is_file_level())
            tell("warning",
                 "most requests start inside a page, which inflates WAF. " + source->how_to_align(page_size));
        return Status::done;
    }
};

const Registration<Command> trace_stats{
    {"trace stats", "Count a trace's requests, and measure its footprint, sizes and rate.",
     action_of<TraceStats>}};

}  // namespace
}  // namespace ssdsim::cli
