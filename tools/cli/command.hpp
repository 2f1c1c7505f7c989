#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ssdsim/core/json.hpp"
#include "ssdsim/core/parameters.hpp"
#include "ssdsim/core/registry.hpp"

namespace ssdsim::cli {

enum class Status { done = 0, failed = 1, bad_input = 2, device_stopped = 3, interrupted = 130 };

/// Declares a command's options. It keeps the option parser's heavy header in one file.
/// A name without dashes is positional.
class Options {
public:
    virtual ~Options() = default;
    virtual void flag(const std::string& name, bool& into, const std::string& help) = 0;
    virtual void value(const std::string& name, const std::string& meta, std::optional<std::string>& into,
                       const std::string& help) = 0;
    /// One that may be given many times.
    virtual void values(const std::string& name, const std::string& meta, std::vector<std::string>& into,
                        const std::string& help) = 0;
    /// An option for each declared parameter: `time_unit` becomes `--time-unit`. What the user gives is put
    /// into the object `into`, ready for `Parameters`.
    virtual void parameters(const std::vector<Declaration>& declarations, Json& into,
                            const std::string& group) = 0;
};

using Action = std::function<Status()>;

/// A subcommand. Each is one file with a `Registration<Command>`.
struct Command {
    std::string name;  ///< "describe", "trace stats"; empty for the simulation itself.
    std::string help;
    /// Declares the options, and returns what to do once they are read. Null for a mere group of commands.
    Action (*declare)(Options&) = nullptr;

    /// With the options that every command has.
    Action declare_all(Options& options) const;
};

/// Declares a `T`'s options, with `T::declare(Options&)`, and then calls `T::run()`.
template <class T>
Action action_of(Options& options) {
    const auto command = std::make_shared<T>();
    command->declare(options);
    return [command] { return command->run(); };
}

/// From now on Ctrl-C only raises the flag that is returned. A second one ends the program.
const std::atomic<bool>& catch_interrupts();

/// Prints "ssdsim: KIND: MESSAGE" to standard error.
void tell(std::string_view kind, std::string_view message);
/// Prints text for people to standard output. As with `tell`, no name in it can drive the terminal.
void show(std::string_view text);

/// Throws an InputError if an output is an input or another output, by whatever name. "-" stands for the
/// file that standard input or output is redirected to.
void refuse_overwriting(const std::vector<std::string>& inputs, const std::vector<std::string>& outputs);

}  // namespace ssdsim::cli
