#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <csignal>
#include <cstdio>
#include <iterator>
#include <new>
#include <span>

#include "command.hpp"
#include "core/text.hpp"
#include "ssdsim/cli.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/core/output_file.hpp"
#include "ssdsim/core/plugin.hpp"
#include "ssdsim/core/version.hpp"
#include "trace/input/cpu_files.hpp"

namespace ssdsim {
namespace cli {
namespace {

class ParserOptions final : public Options {
public:
    explicit ParserOptions(CLI::App& app) : app_(app) {}

    void flag(const std::string& name, bool& into, const std::string& help) override {
        app_.add_flag_callback(name, [&into] { into = true; }, help);
    }

    void value(const std::string& name, const std::string& meta, std::optional<std::string>& into,
               const std::string& help) override {
        add(name, meta, help, [&into](const CLI::results_t& given) { into = given.back(); });
    }

    void values(const std::string& name, const std::string& meta, std::vector<std::string>& into,
                const std::string& help) override {
        CLI::Option* option = add(name, meta, help, [&into](const CLI::results_t& given) { into = given; });
        option->take_all();
        if (option->get_positional()) option->expected(0, -1)->allow_extra_args();
    }

    void parameters(const std::vector<Declaration>& declarations, Json& into,
                    const std::string& group) override {
        for (const Declaration& declaration : declarations) {
            std::string name = "--" + declaration.name;
            for (char& c : name)
                if (c == '_' || c == '.') c = '-';
            const auto set = [&into, key = declaration.name](Json value) {
                into.make(key) = std::move(value);
            };
            CLI::Option* option = declaration.initial == Json(false)
                                      ? app_.add_flag_callback(
                                            name, [set] { set(true); }, declaration.help)
                                      : add(name, "VALUE", declaration.help,
                                            [set](const CLI::results_t& given) { set(given.back()); });
            option->group(group);
        }
    }

private:
    CLI::Option* add(const std::string& name, const std::string& meta, const std::string& help,
                     const std::function<void(const CLI::results_t&)>& take) {
        const CLI::callback_t callback = [take](const CLI::results_t& given) {
            take(given);
            return true;
        };
        return app_.add_option(name, callback, help)->type_name(meta);
    }

    CLI::App& app_;
};

/// Before the options are declared, since their values and their help go by what is registered.
void load_plugins(std::span<const char* const> arguments) {
    for (std::size_t i = 1; i < arguments.size(); ++i) {
        const std::string argument = arguments[i];
        if (argument == "--") return;
        if (argument == "--plugin" && i + 1 < arguments.size()) load_plugin(arguments[++i]);
        if (argument.starts_with("--plugin=")) load_plugin(argument.substr(argument.find('=') + 1));
    }
}

Status dispatch(int argc, const char* const* argv) {
    load_plugins({argv, static_cast<std::size_t>(argc)});
    CLI::App app("A trace-driven, discrete-event simulator of SSDs and NVM caches.", "ssdsim");
    app.set_version_flag("--version", fmt::format("ssdsim {}", version()));
    app.require_subcommand(0, 1);

    // Sorted by name, so a group comes before its members.
    std::vector<std::pair<CLI::App*, Action>> actions;
    for (const Command& command : Registry<Command>::all()) {
        CLI::App* at = &app;
        if (command.name.empty()) {
            app.footer(command.help);
        } else {
            const std::vector<std::string> words = split(command.name, ' ');
            for (std::size_t i = 0; i + 1 < words.size(); ++i) at = at->get_subcommand(words[i]);
            at = at->add_subcommand(words.back(), command.help)->footer("");
        }
        ParserOptions options(*at);
        if (command.declare != nullptr) {
            actions.emplace_back(at, command.declare_all(options));
        } else {
            at->require_subcommand(1);
        }
    }

    if (argc > 1 && std::string_view(argv[1]) == "plot")
        throw InputError(
            "figures are drawn by the Python package. Run: python3 -m ssdsim plot SWEEP --out FILE.pdf");
    try {
        app.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        if (error.get_exit_code() != 0) throw InputError(fmt::format("{}. See --help", error.what()));
        app.exit(error);
        return Status::done;
    }
    for (const CLI::Option* option : app.parse_order())
        if (!app.get_subcommands().empty() && option->get_name() != "--plugin")
            throw InputError(
                fmt::format("{} stands before `{}`, where it would do nothing. Put the command first",
                            option->get_name(), app.get_subcommands()[0]->get_name()));
    for (const auto& [command, action] : actions)
        if (command->parsed() && command->get_subcommands().empty()) return action();
    throw InputError("no command was given. See --help");
}

// A signal handler can reach nothing but a global.
std::atomic<bool> interrupted{false};

extern "C" void on_interrupt(int /*signal*/) { interrupted = true; }

Status complain(Status status, std::string_view message) {
    tell("error", message);
    return status;
}

Status dispatch_or_complain(int argc, const char* const* argv) {
    try {
        return dispatch(argc, argv);
    } catch (const InputError& error) {
        return complain(Status::bad_input, error.what());
    } catch (const DeviceError& error) {
        return complain(Status::device_stopped, error.what());
    } catch (const std::bad_alloc&) {
        return complain(Status::bad_input,
                        "out of memory. Simulate a smaller device, or run fewer jobs at once");
    } catch (const std::exception& error) {
        return complain(Status::failed, error.what());
    }
}

}  // namespace

Action Command::declare_all(Options& options) const {
    const Action action = declare(options);
    const auto loaded = std::make_shared<std::vector<std::string>>();
    options.values("--plugin", "FILE.so", *loaded,
                   "Loads policies, layers or formats of your own. `ssdsim new` starts one.");
    return [action, loaded] { return action(); };
}

const std::atomic<bool>& catch_interrupts() {
    struct sigaction action{};
    action.sa_handler = on_interrupt;
    action.sa_flags = static_cast<int>(SA_RESETHAND);
    interrupted = false;
    sigaction(SIGINT, &action, nullptr);
    return interrupted;
}

void tell(std::string_view kind, std::string_view message) {
    std::fputs(fmt::format("ssdsim: {}: {}\n", kind, printable(message)).c_str(), stderr);
}

void show(std::string_view text) { write_file("-", printable(text)); }

void refuse_overwriting(const std::vector<std::string>& inputs, const std::vector<std::string>& outputs) {
    std::vector<std::string> read;
    for (const Plugin& plugin : loaded_plugins()) read.push_back(plugin.path);
    for (const std::string& input : inputs)
        std::ranges::copy(files_of_trace(input), std::back_inserter(read));
    for (auto output = outputs.begin(); output != outputs.end(); ++output) {
        const auto refuse = [&](std::string_view what) {
            throw InputError(fmt::format("{}: {}. Write to a file of its own",
                                         *output == "-" ? "standard output" : *output, what));
        };
        const std::string written = *output == "-" ? "/dev/stdout" : *output;
        for (const std::string& input : read)
            if (same_file(written, input == "-" ? "/dev/stdin" : input))
                refuse("the output would replace an input, " + (input == "-" ? "standard input" : input));
        for (auto other = outputs.begin(); other != output; ++other) {
            if (*other == "-" && *output == "-")
                throw InputError("only one output can be -, standard output");
            if (same_file(written, *other == "-" ? "/dev/stdout" : *other))
                refuse("it is another output too");
        }
    }
}

}  // namespace cli

int run_command_line(int argc, const char* const* argv) noexcept {
    // A file that grows past a limit should fail like one on a full disk.
    std::signal(SIGXFSZ, SIG_IGN);
    return static_cast<int>(cli::dispatch_or_complain(argc, argv));
}

}  // namespace ssdsim
