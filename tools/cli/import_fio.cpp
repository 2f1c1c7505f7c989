// ssdsim import fio JOB.fio
#include "command.hpp"
#include "import/fio.hpp"
#include "ssdsim/core/output_file.hpp"
#include "ssdsim/sim/simulation.hpp"

namespace ssdsim::cli {
namespace {

class ImportFio {
public:
    void declare(Options& o) {
        o.value("job", "JOB.fio", job_, "The job file.");
        o.value("--config", "FILE", config_,
                "Writes this whole config with the tenants, and not only a `host` section.");
        o.value("--output", "FILE|-", output_, "Gets it. By default standard output does.");
    }

    [[nodiscard]] Status run() const {
        if (!job_) throw InputError("give a job file: ssdsim import fio JOB.fio");
        const FioImport imported = import_fio(*job_);
        std::vector<std::string> inputs = imported.files;
        Json document = Json::object({{"version", Config::format_version}, {"host", imported.host}});
        if (config_) {
            const Config drive = Config::load(*config_);
            inputs.push_back(drive.origin());
            const Config config = imported.applied_to(drive);
            const Simulation would_run(config);
            document = config.document();
        }
        const std::string output = output_.value_or("-");
        refuse_overwriting(inputs, {output});
        write_file(output, document.dump(true) + '\n');
        for (const std::string& note : imported.notes) tell("note", note);
        for (const std::string& warning : imported.warnings) tell("warning", warning);
        return Status::done;
    }

private:
    std::optional<std::string> job_, config_, output_;
};

const Registration<Command> import_fio_command{
    {"import fio", "Write the tenants that stand for a fio job file.", action_of<ImportFio>}};

}  // namespace
}  // namespace ssdsim::cli
