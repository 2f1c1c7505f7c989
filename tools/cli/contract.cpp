// ssdsim contract TYPE
#include "ssdsim/testing/contract.hpp"

#include <fmt/core.h>

#include "command.hpp"
#include "core/text.hpp"
#include "ssdsim/core/error.hpp"

namespace ssdsim::cli {
namespace {

class ContractCommand {
public:
    void declare(Options& o) {
        o.value("type", "TYPE", type_,
                "A component type. It is tested in its example, where it is named `it`.");
        o.value("--config", "FILE", config_, "A stack to test in place of that. Keep it under a few MiB.");
        o.values("--set", "PATH=VALUE", sets_, "Overrides one parameter: it.gc.policy=fifo.");
    }

    [[nodiscard]] Status run() const {
        Config config = stack();
        for (const std::string& assignment : sets_) config.set(assignment);
        if (const Bytes capacity = Drive(config).capacity(); capacity > 16 * MiB)
            tell("warning", fmt::format("the stack holds {}, and this takes very long beyond a few MiB. Make "
                                        "it smaller with --set",
                                        human_size(static_cast<double>(capacity))));
        contract::check_contract(config);
        try {
            Drive(config).require_savable();
        } catch (const InputError& error) {
            tell("warning", error.what());
        }
        show(fmt::format("{} keeps the contract, through power cuts too.\n", config.origin()));
        return Status::done;
    }

private:
    [[nodiscard]] Config stack() const {
        if (type_.has_value() == config_.has_value())
            throw InputError("give either a type or a --config: ssdsim contract page_ftl");
        if (config_) return Config::load(*config_);
        if (const ComponentType* type = Registry<ComponentType>::find(*type_))
            return Config::parse(type->example, type->name);
        throw InputError(fmt::format("there is no type \"{}\"{}; `ssdsim describe` lists them all",
                                     excerpt(*type_), suggestion(*type_, Registry<ComponentType>::names())));
    }

    std::optional<std::string> type_, config_;
    std::vector<std::string> sets_;
};

const Registration<Command> contract_command{
    {"contract", "Test a layer or policy with random requests and power cuts.", action_of<ContractCommand>}};

}  // namespace
}  // namespace ssdsim::cli
