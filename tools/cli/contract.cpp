// ssdsim contract TYPE
#include "ssdsim/testing/contract.hpp"

#include <fmt/core.h>

#include "command.hpp"
#include "core/text.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/sim/arbiter.hpp"
#include "ssdsim/sim/simulation.hpp"

namespace ssdsim::cli {
namespace {

/// A type's example, or for a policy that of each type which can have it. `known` gets all such names.
std::vector<Config> examples_of(const std::string& name, std::vector<std::string>& known) {
    if (const ComponentType* type = Registry<ComponentType>::find(name))
        return {Config::parse(type->example, name)};
    std::vector<Config> examples;
    for (const ComponentType& type : Registry<ComponentType>::all()) {
        known.push_back(type.name);
        Parameters p(Json::parse(type.example, type.name).at("it"));
        type.declare(p);
        for (const Declaration& parameter : p.declarations()) {
            for (const auto& [policy, help] : parameter.choices) {
                known.push_back(policy);
                if (policy != name) continue;
                examples.push_back(Config::parse(
                    type.example, fmt::format("{} with {}={}", type.name, parameter.name, name)));
                examples.back().set("it." + parameter.name, name);
            }
        }
    }
    return examples;
}

/// An example has too few blocks for many open ones.
Config with_enough_blocks(const Config& example) {
    const Json blocks = example.document().at("nand.blocks_per_plane");
    for (std::uint64_t times = 1; times <= 256 && blocks != Json(); times *= 2) {
        Config larger = example;
        try {
            const Drive fits(larger.set("nand.blocks_per_plane", times * blocks.count()));
            return larger;
        } catch (const InputError&) {
            continue;
        } catch (const Fault&) {
            break;
        }
    }
    return example;
}

/// An arbiter has no part in a stack. It must see every request of some unlike tenants through.
void check_arbiter(const std::string& name) {
    Config config =
        Config::parse(Registry<ComponentType>::find("page_ftl")->example, "host.arbitration=" + name);
    config.set("host.arbitration", name).set(R"(host.tenants={
        "a": {"workload": {"requests": 500}, "jobs": 2, "weight": 3},
        "b": {"workload": {"requests": 500, "write_ratio": 0, "arrival": "poisson"}, "urgent": true},
        "c": {"workload": {"requests": 500, "flush_every": 7}, "queue_depth": 1, "delay": "10ms"}})");
    for (const int depth : {1, 8}) {
        const Results results =
            Simulation(config.set("host.queue_depth", depth), {.drive = {.check = true}}).run();
        if (!results.fault.empty()) throw Fault(results.fault);
        require(results.at("host.reads") + results.at("host.writes") == 2000, "every request completes");
    }
    show(fmt::format("{} keeps the contract.\n", config.origin()));
}

class ContractCommand {
public:
    void declare(Options& o) {
        o.value("type", "TYPE", type_,
                "A component type, which is tested in its example, where it is named `it`. Or a policy, "
                "which is tested in "
                "that of each type that can have it.");
        o.value("--config", "FILE", config_, "A stack to test in place of that. Keep it under a few MiB.");
        o.values("--set", "PATH=VALUE", sets_, "Overrides one parameter: it.gc.policy=fifo.");
        o.flag("--no-power-cuts", without_cuts_,
               "Leaves the power cuts out, for a layer that cannot recover yet.");
    }

    [[nodiscard]] Status run() const {
        if (type_.has_value() == config_.has_value())
            throw InputError("give either a type or a --config: ssdsim contract page_ftl");
        std::vector<std::string> known = Registry<ArbiterType>::names();
        std::vector<Config> stacks =
            config_ ? std::vector{Config::load(*config_)} : examples_of(*type_, known);
        if (type_ && Registry<ArbiterType>::find(*type_) != nullptr) {
            check_arbiter(*type_);
        } else if (stacks.empty()) {
            throw InputError(
                fmt::format("there is no type or policy \"{}\"{}; `ssdsim describe` lists them all, and "
                            "--plugin loads more",
                            excerpt(*type_), suggestion(*type_, known)));
        }
        const bool sized = config_ || std::ranges::any_of(sets_, [](const std::string& set) {
                               return set.starts_with("nand.blocks_per_plane");
                           });
        for (Config& config : stacks) {
            for (const std::string& assignment : sets_) config.set(assignment);
            check(sized ? config : with_enough_blocks(config));
        }
        return Status::done;
    }

private:
    void check(const Config& config) const {
        if (const Bytes capacity = Drive(config).capacity(); capacity > 16 * MiB)
            tell("warning", fmt::format("the stack holds {}, and this takes very long beyond a few MiB. Make "
                                        "it smaller with --set",
                                        human_size(static_cast<double>(capacity))));
        try {
            without_cuts_ ? contract::check_contract_without_cuts(config) : contract::check_contract(config);
        } catch (const Fault& fault) {
            throw Fault(fmt::format("{}: {}", config.origin(), fault.what()));
        }
        try {
            Drive(config).require_savable();
        } catch (const InputError& error) {
            tell("warning", error.what());
        }
        show(fmt::format("{} keeps the contract, {}.\n", config.origin(),
                         without_cuts_ ? "but power cuts were not tried" : "through power cuts too"));
    }

    std::optional<std::string> type_, config_;
    std::vector<std::string> sets_;
    bool without_cuts_ = false;
};

const Registration<Command> contract_command{
    {"contract", "Test a layer or policy with random requests and power cuts.", action_of<ContractCommand>}};

}  // namespace
}  // namespace ssdsim::cli
