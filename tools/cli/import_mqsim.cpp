// ssdsim import mqsim SSDCONFIG.xml [WORKLOAD.xml]
#include <fmt/core.h>

#include "command.hpp"
#include "core/text.hpp"
#include "import/mqsim.hpp"
#include "shared_options.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/core/output_file.hpp"

namespace ssdsim::cli {
namespace {

class ImportMqsim {
public:
    void declare(Options& o) {
        o.value("device", "SSDCONFIG.xml", device_, "MQSim's description of the drive.");
        o.value("workload", "WORKLOAD.xml", workload_, "Its scenarios, if one is to be imported too.");
        o.value("--scenario", "N", scenario_, "Which scenario, counted from 1. By default the first.");
        o.value("--flow", "N", flow_, "Takes only this flow of it. By default each of several is a tenant.");
        o.value("--output", "FILE|-", output_, "Gets the config. By default standard output does.");
    }

    [[nodiscard]] Status run() const {
        if (!device_)
            throw InputError("give MQSim's files: ssdsim import mqsim ssdconfig.xml [workload.xml]");
        const MqsimFiles files{*device_, workload_.value_or(""), number("--scenario", scenario_),
                               flow_ ? number("--flow", flow_) : 0};
        const std::string output = output_.value_or("-");
        const MqsimImport imported = import_mqsim(files);
        std::vector<std::string> inputs = imported.traces;
        inputs.push_back(files.device);
        if (workload_) inputs.push_back(*workload_);
        refuse_overwriting(inputs, {output});

        write_file(output, imported.config.dump(true) + '\n');
        for (const std::string& line : imported.approximated) tell("approximated", line);
        for (const std::string& line : imported.left_out) tell("no counterpart", line);
        if (!imported.traces.empty() && imported.config.find("host.tenants") == nullptr)
            tell("note", fmt::format("run it with --format mqsim --time-unit {} --keep-ties --trace {}",
                                     imported.time_unit, join(imported.traces, " --trace ")));
        return Status::done;
    }

private:
    [[nodiscard]] std::size_t number(std::string_view option, const std::optional<std::string>& given) const {
        if (given && !workload_)
            throw InputError(fmt::format("{} does nothing without a workload file", option));
        return option_value(option, given.value_or("1"), kind::count(1));
    }

    std::optional<std::string> device_, workload_, scenario_, flow_, output_;
};

const Registration<Command> import_group{{"import", "Turn another program's settings into a config."}};
const Registration<Command> import_mqsim_command{
    {"import mqsim", "Write the config for MQSim's XML files, and list what has no counterpart.",
     action_of<ImportMqsim>}};

}  // namespace
}  // namespace ssdsim::cli
