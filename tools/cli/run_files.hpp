#pragma once

#include "gate_options.hpp"
#include "output/fio_json.hpp"
#include "output/logs.hpp"
#include "report/run_charts.hpp"
#include "ssdsim/sim/simulation.hpp"

namespace ssdsim::cli {

/// All that one run writes. Set the paths, and then call the functions
/// in their order.
class RunFiles {
public:
    std::optional<std::string> json, fio_json, requests, ops, ops_format, html, series, save_state;
    VerdictFiles verdict;

    [[nodiscard]] std::vector<std::string> paths() const;
    /// Throws an InputError for a path that cannot be written, or that does not suit the options. Then has
    /// them feed the logs. A log that cannot be written, as on a full disk, is given up; the run ends at its
    /// next report of progress.
    void observe(RunOptions& options);
    void open(const Drive& drive, const RunOptions& options, const std::map<std::string, FioJobReport>& jobs);
    /// The results go first, so that a log that fails cannot lose them. `after_results` is called in between.
    void write(const Results& results, const Drive& drive, const std::string& title,
               const std::function<void()>& after_results);

    [[nodiscard]] bool has_logs() const { return requests || ops || series || fio_json; }
    /// Why a log was given up.
    [[nodiscard]] const std::optional<std::string>& log_error() const { return log_error_; }

private:
    [[nodiscard]] bool wants_timeline() const;
    void refuse_misfits(const RunOptions& options) const;
    template <class SomeLog, class Entry>
    void add(std::optional<SomeLog>& log, const Entry& entry);

    std::optional<TimeCharts> time_charts_;
    std::optional<OutputFile> json_file_;
    std::optional<OutputFile> html_file_;
    std::optional<ChromeTrace> timeline_;
    std::optional<RequestLog> request_log_;
    std::optional<FlashLog> flash_log_;
    std::optional<SeriesLog> series_log_;
    std::optional<FioJson> fio_log_;
    std::optional<std::string> log_error_;
};

}  // namespace ssdsim::cli
