#pragma once

#include "import/fio.hpp"
#include "run/rerun.hpp"
#include "run_files.hpp"
#include "study/gate/judge.hpp"

namespace ssdsim::cli {

/// One simulation, from what the user named to the files that it writes, for the command line and for Python.
/// Fill in the members, and then call the functions in their order.
class SingleRun {
public:
    std::optional<Config> config;  ///< Without one, the saved drive's, or a drive that is sized to the trace.
    std::function<void(Config&)> override = [](Config&) {};
    std::optional<std::string> fio, load_state;
    RunInputs inputs;
    Gate gate;
    RunFiles files;
    RunOptions options;  ///< The traces, `timing`, `check` and `explain` are taken from `inputs`.

    /// Applies the jobs and the overrides. If the config is a result, `inputs` gets the rest from there.
    void gather();
    /// The paths that no output may replace.
    [[nodiscard]] std::vector<std::string> files_read() const;
    /// Returns a description of the default drive, if there was no config.
    std::optional<std::string> choose_drive();
    /// All that can be wrong with the input shows here at the latest, but for a late line of a trace.
    void start();
    /// Runs it to its end, and judges it.
    Results run();
    /// See `RunFiles::write`.
    void write(const Results& results, const std::function<void()>& after_results);
    void save(const Results& results) const;

private:
    void apply_overrides();

    FioImport jobs_;
    std::vector<std::string> named_;  // the config's own file
    std::unique_ptr<Source> source_;  // the traces, if they are open already
    std::optional<study::RunGate> judge_;
    std::optional<Simulation> simulation_;
};

}  // namespace ssdsim::cli
