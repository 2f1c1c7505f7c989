#include "ssdsim/study/point.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "run/rerun.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/core/version.hpp"
#include "study/point_options.hpp"
#include "study/section.hpp"

namespace ssdsim {
namespace {

Json list_of_texts(const std::vector<std::string>& texts) { return Json::list({texts.begin(), texts.end()}); }

/// Where a trace lies must not show in a result, or shards on different machines would differ.
std::string without_folders(std::string text, const std::vector<std::string>& traces) {
    for (const std::string& path : traces) {
        const std::string name = std::filesystem::path(path).filename().string();
        for (std::size_t at = text.find(path); !name.empty() && at != std::string::npos;
             at = text.find(path, at + name.size()))
            text.replace(at, path.size(), name);
    }
    return text;
}

Json recorded_series(const Results& results, const std::vector<std::string>& paths) {
    Json series = Json::list();
    for (const Results::Interval& interval : results.series) {
        Json& row = series.push(Json::object({{"start_us", microseconds(interval.start)},
                                              {"end_us", microseconds(interval.end)},
                                              {"busy_until_us", microseconds(interval.busy_until)}}));
        for (const std::string& path : paths)
            if (const Figure* figure = results.find(path))
                row.make(path) = interval.values[static_cast<std::size_t>(figure - results.figures.data())];
        for (std::size_t i = 0; i < results.tail_paths.size(); ++i)
            if (std::ranges::count(paths, results.tail_paths[i]) != 0)
                row.make(results.tail_paths[i]) = interval.tails[i];
    }
    return series;
}

}  // namespace

RunOptions study::run_options_of(const Point& point) {
    RunOptions options{.traces = point.traces,
                       .drive = {.timing = point.timing, .check = point.check, .explain = point.explain},
                       .series = !point.series.empty()};
    Parameters given(point.trace_options, "trace_options");
    options.trace_options.declare(given);
    std::ignore = given.finish();
    return options;
}

Json Point::to_json() const {
    return Json::object({{"release", version()},
                         {"fingerprint", fingerprint},
                         {"name", name},
                         {"config", config},
                         {"traces", list_of_texts(traces)},
                         {"trace_options", trace_options},
                         {"timing", timing},
                         {"check", check},
                         {"series", list_of_texts(series)},
                         {"explain", explain}});
}

Point Point::from_json(const Json& json) {
    const study::Section s(json, "point",
                           {"release", "fingerprint", "name", "config", "traces", "trace_options", "timing",
                            "check", "series", "explain"});
    if (s.text("release") != version())
        throw InputError(
            fmt::format("the point was planned by ssdsim {}, and this is {}. Install one release everywhere",
                        s.text("release"), version()));
    return {s.text("fingerprint"),
            s.text("name"),
            s.any("config"),
            s.texts("traces"),
            Json::object(s.members("trace_options")),
            s.flag("timing", true),
            s.flag("check", false),
            s.texts("series"),
            s.flag("explain", false)};
}

Json Point::run(const std::atomic<bool>* interrupt, const std::string& aged_folder) const {
    try {
        RunOptions options = study::run_options_of(*this);
        options.drive.interrupt = interrupt;
        options.drive.aged_folder = aged_folder;
        Results results = ssdsim::run(Config(config), options);
        if (results.ending == Results::Ending::interrupted) return {};
        std::vector<std::string> files = tenant_traces(config);
        files.insert(files.end(), traces.begin(), traces.end());
        results.source = without_folders(results.source, files);
        for (std::string& note : results.notes) note = without_folders(note, files);
        for (std::string& warning : results.warnings) warning = without_folders(warning, files);
        Json result = results.to_json();
        if (!series.empty()) result["run"]["series"] = recorded_series(results, series);
        return result;
    } catch (const UnfinishedRun& error) {
        // Apart, so that no table or claim takes them for a finished run's.
        Json result = failure(without_folders(error.what(), traces));
        Json& figures = result["run"]["figures_so_far"];
        for (const Figure& figure : error.results().figures) figures.make(figure.path) = figure.value;
        return result;
    } catch (const std::bad_alloc&) {
        return failure("out of memory. Run fewer jobs at once");
    } catch (const std::exception& error) {
        return failure(without_folders(error.what(), traces));
    }
}

Json Point::failure(const std::string& problem) const {
    Json files = Json::list();
    for (const std::string& path : traces) files.push(Json::object({{"name", path}, {"path", path}}));
    return Json::object({{"version", Results::format_version},
                         {"config", config},
                         {"run", Json::object({{"traces", files},
                                               {"trace_options", trace_options},
                                               {"timing", timing},
                                               {"partial", true},
                                               {"problem", problem}})}});
}

}  // namespace ssdsim
