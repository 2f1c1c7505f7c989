#include "run_files.hpp"

#include <fmt/core.h>

#include "core/text.hpp"
#include "report/run_report.hpp"

namespace ssdsim::cli {

std::vector<std::string> RunFiles::paths() const {
    std::vector<std::string> paths = verdict.paths();
    for (const std::optional<std::string>& path : {json, fio_json, requests, ops, series, html, save_state})
        if (path) paths.push_back(*path);
    return paths;
}

bool RunFiles::wants_timeline() const {
    return ops && (ops_format ? ops_format == "chrome" : lower_case(*ops).ends_with(".json"));
}

void RunFiles::refuse_misfits(const RunOptions& options) const {
    if (fio_json && !options.drive.timing)
        throw InputError("--fio-json: fio's results are times. Leave out --timing off");
    if (ops_format && !ops) throw InputError("--ops-format does nothing without --ops");
    if (ops_format && *ops_format != "csv" && *ops_format != "chrome")
        throw InputError(fmt::format("--ops-format {}: expected csv or chrome", excerpt(*ops_format)));
    if (wants_timeline() && !options.drive.timing)
        throw InputError("--ops: a timeline needs times. Leave out --timing off, or give --ops-format csv");
}

template <class SomeLog, class Entry>
void RunFiles::add(std::optional<SomeLog>& log, const Entry& entry) {
    try {
        if (log) log->add(entry);
    } catch (const InputError& error) {
        log_error_ = error.what();
        log.reset();
    }
}

void RunFiles::observe(RunOptions& options) {
    refuse_misfits(options);
    verdict.require_writable();
    if (save_state) const OutputFile can_be_written(*save_state);
    if (json) json_file_.emplace(*json);
    if (html) html_file_.emplace(*html);
    options.series |= series || html;
    if (ops) {
        options.drive.on_flash_operation = [this](const FlashRecord& record) {
            add(timeline_, record);
            add(flash_log_, record);
        };
    }
    if (requests || fio_json || wants_timeline()) {
        options.on_request = [this](const Completion& completion) {
            add(request_log_, completion);
            add(timeline_, completion);
            add(fio_log_, completion);
        };
    }
    options.on_interval = [this, next = options.on_interval](const Results::Interval& interval) {
        add(series_log_, interval);
        if (time_charts_) time_charts_->add(interval);
        if (next) next(interval);
    };
    options.on_progress = [this, next = options.on_progress](const Progress& progress) {
        if (log_error_) throw InputError(*log_error_);
        if (next) next(progress);
    };
}

void RunFiles::open(const Drive& drive, const RunOptions& options,
                    const std::map<std::string, FioJobReport>& jobs) {
    const Results before = drive.results();
    if (requests) request_log_.emplace(*requests, options.drive, before);
    if (ops && wants_timeline()) timeline_.emplace(*ops, options.drive, before);
    if (ops && !wants_timeline()) flash_log_.emplace(*ops, options.drive);
    if (html) time_charts_.emplace(before);
    if (series) series_log_.emplace(*series, before);
    if (fio_json) fio_log_.emplace(*fio_json, before, jobs);
    if (save_state) drive.require_savable();
}

void RunFiles::write(const Results& results, const Drive& drive, const std::string& title,
                     const std::function<void()>& after_results) {
    if (json_file_) {
        json_file_->write(results.to_json().dump(true) + '\n');
        json_file_->commit();
    }
    if (html_file_) {
        for (const Results::Interval& interval : results.series) time_charts_->add(interval);
        html_file_->write(html_report(results, drive, title, *time_charts_));
        html_file_->commit();
    }
    verdict.write(results.gate);
    after_results();
    for (const Results::Interval& interval : results.series) add(series_log_, interval);
    const auto commit = [&](auto& log) {
        if (!log) return;
        if (results.ending == Results::Ending::bad_input) log->mark_partial();
        log->commit();
    };
    commit(request_log_);
    commit(flash_log_);
    commit(timeline_);
    commit(series_log_);
    commit(fio_log_);
}

}  // namespace ssdsim::cli
