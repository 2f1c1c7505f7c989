// The nbdkit plugin: a `ServedDrive` behind nbdkit's callbacks, with the messages and statuses of the command
// line.
#define NBDKIT_API_VERSION 2
#define THREAD_MODEL NBDKIT_THREAD_MODEL_PARALLEL
#include <fmt/core.h>
#include <nbdkit-plugin.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <set>
#include <thread>

#include "cli/command.hpp"
#include "core/text.hpp"
#include "serve/served_drive.hpp"
#include "ssdsim/core/version.hpp"

namespace ssdsim::serve {
namespace {

using cli::Status;
using cli::tell;

class Server {
public:
    void configure(std::string_view key, const std::string& value) {
        if (key == "plugin") {
            load_plugin(value);
        } else if (key == "lifeline") {
            lifeline_ = std::stoi(value);
        } else {
            settings_.set(key, value);
        }
    }

    void get_ready() {
        // A file that grows past a limit should fail like one on a full disk.
        std::signal(SIGXFSZ, SIG_IGN);
        if (settings_.json == "-" && !lifeline_)
            throw InputError("json: nbdkit closes standard output. Give a file");
        std::vector<std::string> inputs, outputs;
        if (settings_.config) inputs.push_back(settings_.drive_config().origin());
        // A drive may be saved over the one that was loaded.
        if (settings_.load_state && settings_.load_state != settings_.save_state)
            inputs.push_back(*settings_.load_state);
        for (const auto& output : {settings_.data, settings_.record, settings_.json, settings_.save_state})
            if (output) outputs.push_back(*output);
        cli::refuse_overwriting(inputs, outputs);
        drive_.emplace(settings_);
        cli::refuse_overwriting(inputs, outputs);              // a link may have led nowhere until now
        if (lifeline_) standard_output_ = dup(STDOUT_FILENO);  // which nbdkit is about to close
    }

    /// nbdkit would wait for clients that stay idle, so under `ssdsim serve` this ends the process.
    void watch_lifeline() {
        if (!lifeline_) return;
        dup2(standard_output_, STDOUT_FILENO);
        tell("note", fmt::format("serving {}. Ctrl-C ends it, with the results",
                                 human_size(static_cast<double>(drive().size()))));
        std::thread([this, descriptor = *lifeline_] {
            for (char byte = 0; read(descriptor, &byte, 1) < 0 && errno == EINTR;) continue;
            end();
        }).detach();
    }

    ServedDrive& drive() { return drive_.value(); }  // NOLINT(bugprone-unchecked-optional-access): it throws

    void client_came() { ++clients_; }
    void client_left() {
        if (--clients_ == 0) write_results_so_far();
    }

    /// Each is told once, since a client may send thousands of requests more.
    void request_failed(const std::string& problem) {
        if (const std::scoped_lock lock(mutex_); ended_ || !told_.insert(problem).second) return;
        tell("error", problem);
        write_results_so_far();
    }

    void refuse_start(const std::exception& error) const {
        tell("error", error.what());
        if (lifeline_) _exit(static_cast<int>(Status::bad_input));
    }

    void end() {
        const std::scoped_lock lock(mutex_);
        if (std::exchange(ended_, true)) return;
        Status status = Status::failed;
        try {
            status = conclude(drive().finish());
        } catch (const InputError& error) {
            tell("error", error.what());
            status = Status::bad_input;
        } catch (const std::exception& error) {
            tell("error", error.what());
        }
        if (lifeline_) _exit(static_cast<int>(status));
    }

private:
    void write_results_so_far() {
        const std::scoped_lock lock(mutex_);
        // A pipe would get one document after another.
        std::error_code ignored;
        const std::string path = settings_.json.value_or("-");
        if (ended_ || path == "-" || std::filesystem::is_other(path, ignored)) return;
        try {
            write_file(path, drive().results().to_json().dump(true) + '\n');
        } catch (const InputError& error) {
            tell("warning", error.what());
        }
    }

    [[nodiscard]] Status conclude(const Results& results) const {
        if (!lifeline_) {
            std::fputs(printable(results.summary()).c_str(), stderr);
        } else if (settings_.json != "-") {
            cli::show(results.summary());
        }
        for (const std::string& note : results.notes) tell("note", note);
        for (const std::string& warning : results.warnings) tell("warning", warning);
        if (!results.problem.empty() && !told_.contains(results.problem)) tell("error", results.problem);
        if (!results.fault.empty()) tell("failed", "check: " + results.fault);
        if (settings_.json) write_file(*settings_.json, results.to_json().dump(true) + '\n');
        if (!results.fault.empty()) return Status::failed;
        if (results.ending == Results::Ending::device_stopped) return Status::device_stopped;
        return results.ending == Results::Ending::complete ? Status::done : Status::bad_input;
    }

    Settings settings_;
    std::optional<int> lifeline_;  // a pipe from `ssdsim serve`, which closes it to end the run
    int standard_output_ = -1;
    std::optional<ServedDrive> drive_;
    std::atomic<int> clients_ = 0;
    std::mutex mutex_;
    std::set<std::string> told_;
    bool ended_ = false;
};

// nbdkit's callbacks can reach nothing but a global.
Server server;

template <class Work>
int starting(Work work) {
    try {
        work();
        return 0;
    } catch (const std::exception& error) {
        server.refuse_start(error);
        return -1;
    }
}

template <class Work>
int serving(Work work) {
    try {
        work(server.drive());
        return 0;
    } catch (const std::exception& error) {
        const auto* of_file = dynamic_cast<const DataError*>(&error);
        server.request_failed(error.what());
        nbdkit_set_error(of_file != nullptr ? of_file->number : EIO);
        return -1;
    }
}

std::string help_on_keys() {
    std::string help;
    for (const Settings::Key& key : Settings::keys())
        help += fmt::format("{:<20}{}\n",
                            fmt::format("{}={}", key.name, key.value.empty() ? "true" : key.value), key.help);
    return help + fmt::format("{:<20}Loads policies or layers of your own.", "plugin=FILE.so");
}

nbdkit_plugin callbacks() {
    static const std::string help = help_on_keys();
    static const std::string own_version(version());
    nbdkit_plugin p{};
    p.name = "ssdsim";
    p.longname = "ssdsim: a simulated SSD";
    p.version = own_version.c_str();
    p.config_help = help.c_str();
    p.magic_config_key = "config";

    p.config = [](const char* key, const char* value) {
        return starting([&] { server.configure(key, value); });
    };
    p.get_ready = [] { return starting([] { server.get_ready(); }); };
    p.after_fork = [] { return starting([] { server.watch_lifeline(); }); };
    p.cleanup = [] { server.end(); };

    p.open = [](int /*readonly*/) -> void* {
        server.client_came();
        return &server;
    };
    p.close = [](void* /*handle*/) { server.client_left(); };
    p.get_size = [](void* /*handle*/) { return static_cast<std::int64_t>(server.drive().size()); };
    p.can_multi_conn = [](void* /*handle*/) { return 1; };
    // A write and then a flush, which is all that the simulated drive knows.
    p.can_fua = [](void* /*handle*/) { return NBDKIT_FUA_EMULATE; };

    using std::uint32_t, std::uint64_t;
    p.pread = [](void*, void* into, uint32_t count, uint64_t offset, uint32_t /*flags*/) {
        return serving([&](ServedDrive& drive) { drive.read(offset, {static_cast<char*>(into), count}); });
    };
    p.pwrite = [](void*, const void* bytes, uint32_t count, uint64_t offset, uint32_t /*flags*/) {
        return serving(
            [&](ServedDrive& drive) { drive.write(offset, {static_cast<const char*>(bytes), count}); });
    };
    p.trim = [](void*, uint32_t count, uint64_t offset, uint32_t /*flags*/) {
        return serving([&](ServedDrive& drive) { drive.zero(Op::trim, offset, count); });
    };
    p.zero = [](void*, uint32_t count, uint64_t offset, uint32_t flags) {
        const Op op = (flags & NBDKIT_FLAG_MAY_TRIM) != 0 ? Op::trim : Op::write;
        return serving([&](ServedDrive& drive) { drive.zero(op, offset, count); });
    };
    p.flush = [](void*, uint32_t /*flags*/) { return serving([](ServedDrive& drive) { drive.flush(); }); };
    return p;
}

nbdkit_plugin plugin = callbacks();

}  // namespace
}  // namespace ssdsim::serve

NBDKIT_REGISTER_PLUGIN(ssdsim::serve::plugin)
