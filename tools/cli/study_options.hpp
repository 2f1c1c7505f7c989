#pragma once

#include "gate_options.hpp"
#include "ssdsim/sim/config.hpp"
#include "ssdsim/study/sweep.hpp"

namespace ssdsim::cli {

/// What `sweep` and `gate` share: the options that go on top of a study, and the running of its points.
class StudyOptions {
public:
    void declare(Options& options);

    /// The study at `path`, with `config` in place of its own. If `path` is empty, one of that config alone.
    [[nodiscard]] Study study(const std::string& path, const std::optional<std::string>& config_path) const;
    [[nodiscard]] bool loads_state() const { return load_state_.has_value(); }
    /// The files that the options name, and those of these studies or configs.
    [[nodiscard]] std::vector<std::string> inputs(const std::vector<std::string>& files) const;

    /// Throws an InputError for a bad `--jobs` or `--memory`.
    [[nodiscard]] SweepOptions limits() const;
    /// With a progress bar. Nothing if Ctrl-C ended it.
    [[nodiscard]] std::optional<std::vector<SweepSummary::Problem>> run(
        const Sweep& sweep, const std::vector<std::size_t>& points) const;

    Gate gate;
    VerdictFiles verdict_files;

private:
    std::optional<std::string> trace_folder_, fio_, load_state_, seeds_, timing_, jobs_, memory_;
    std::vector<std::string> varies_, sets_, traces_;
    bool check_ = false;
    bool explain_ = false;
    bool full_size_ = false;
    Json trace_options_ = Json::object();
};

/// The files that a study or a config names. If it is given by its path, that is the first.
std::vector<std::string> files_of(const Json& study);

/// Its file's, without the extension.
std::string name_of(const Study& study);

/// Only the first few.
void tell_some(std::string_view kind, const std::vector<std::string>& messages);

}  // namespace ssdsim::cli
