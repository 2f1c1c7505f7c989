// ssdsim serve --config C --socket PATH: runs nbdkit with the plugin, which does all the rest.
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <filesystem>
#include <map>

#include "command.hpp"
#include "core/shipped.hpp"
#include "serve/settings.hpp"
#include "ssdsim/core/output_file.hpp"
#include "ssdsim/core/plugin.hpp"
#include "stack/plan.hpp"

namespace ssdsim::cli {
namespace {

std::string last_error() { return std::generic_category().message(errno); }

std::string nbdkit_plugin_path() {
    const std::filesystem::path beside = own_binary().parent_path();
    std::error_code error;
    for (const std::filesystem::path& folder : {beside, beside.parent_path() / "lib"})
        if (const auto path = folder / "nbdkit-ssdsim-plugin.so"; std::filesystem::exists(path, error))
            return path.string();
    throw InputError(
        "this ssdsim was built without its plugin for nbdkit. Install nbdkit and nbdkit-plugin-dev, and "
        "build it again");
}

/// A listening Unix socket that only its owner can open. nbdkit has no option for that.
class OwnSocket {
public:
    explicit OwnSocket(const std::string& path)
        : path_(path), descriptor_(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
        const auto refuse = [&](const std::string& why) {
            close(descriptor_);
            throw InputError(fmt::format("--socket {}: {}", path, why));
        };
        if (path.empty() || path.size() >= sizeof address_.sun_path)
            refuse(fmt::format("expected a path of 1 to {} bytes, as sockets have",
                               sizeof address_.sun_path - 1));
        path.copy(std::data(address_.sun_path), path.size());
        if (struct stat status{}; lstat(path.c_str(), &status) == 0) {
            if (!S_ISSOCK(status.st_mode)) refuse("it exists, and is no socket. Give another path");
            if (!is_abandoned()) refuse("a server is listening there. Stop it, or give another path");
            unlink(path.c_str());
        }
        const mode_t mask = umask(S_IXUSR | S_IRWXG | S_IRWXO);
        const bool listens =
            bind(descriptor_, address(), sizeof address_) == 0 && listen(descriptor_, SOMAXCONN) == 0;
        umask(mask);
        if (!listens) refuse(last_error() + ". Give a path in a folder that you can write");
    }
    OwnSocket(const OwnSocket&) = delete;
    OwnSocket& operator=(const OwnSocket&) = delete;
    ~OwnSocket() {
        close(descriptor_);
        unlink(path_.c_str());
    }

    [[nodiscard]] int descriptor() const { return descriptor_; }

private:
    [[nodiscard]] const sockaddr* address() const { return reinterpret_cast<const sockaddr*>(&address_); }

    /// As after a kill.
    [[nodiscard]] bool is_abandoned() const {
        const int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0);
        const bool refused = connect(probe, address(), sizeof address_) != 0 && errno == ECONNREFUSED;
        close(probe);
        return refused;
    }

    std::string path_;
    int descriptor_;
    sockaddr_un address_{.sun_family = AF_UNIX};
};

/// In the child. nbdkit takes the socket as systemd would pass it.
[[noreturn]] void become_nbdkit(std::vector<std::string> arguments, int socket, int lifeline) {
    constexpr int first_passed = 3;
    // The copies stay open across exec, and out of each other's way.
    arguments.push_back(fmt::format("lifeline={}", fcntl(lifeline, F_DUPFD, first_passed + 1)));
    const int copy = fcntl(socket, F_DUPFD_CLOEXEC, first_passed + 1);
    dup2(copy, first_passed);
    // NOLINTBEGIN(concurrency-mt-unsafe): a child has one thread
    setenv("LISTEN_FDS", "1", 1);
    setenv("LISTEN_PID", std::to_string(getpid()).c_str(), 1);
    // NOLINTEND(concurrency-mt-unsafe)
    std::vector<char*> argv;
    argv.reserve(arguments.size() + 1);
    for (std::string& argument : arguments) argv.push_back(argument.data());
    argv.push_back(nullptr);
    execvp(argv[0], argv.data());
    tell("error", fmt::format("nbdkit cannot be run: {}. Install it, on Debian with `apt install nbdkit`",
                              last_error()));
    _exit(static_cast<int>(Status::bad_input));
}

/// Runs it until it ends, or a signal asks for that.
Status supervise(const std::vector<std::string>& arguments, const std::string& socket_path) {
    sigset_t awaited, before;
    sigemptyset(&awaited);
    for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGCHLD}) sigaddset(&awaited, signal);
    pthread_sigmask(SIG_BLOCK, &awaited, &before);
    // A shell starts a background job with SIGINT ignored.
    for (const int signal : {SIGINT, SIGCHLD}) std::signal(signal, SIG_DFL);
    const OwnSocket socket(socket_path);
    std::array<int, 2> lifeline{};
    const pid_t child = pipe2(lifeline.data(), O_CLOEXEC) == 0 ? fork() : -1;
    if (child < 0) throw InputError(fmt::format("nbdkit cannot be started: {}", last_error()));
    if (child == 0) {
        pthread_sigmask(SIG_SETMASK, &before, nullptr);
        become_nbdkit(arguments, socket.descriptor(), lifeline[0]);
    }
    close(lifeline[0]);

    int status = 0;
    bool asked = false;
    while (waitpid(child, &status, WNOHANG) == 0) {
        int signal = 0;
        sigwait(&awaited, &signal);
        if (signal == SIGCHLD || std::exchange(asked, true)) continue;
        close(lifeline[1]);
        kill(child, SIGTERM);  // it may still be preconditioning
    }
    if (WIFEXITED(status)) return static_cast<Status>(WEXITSTATUS(status));
    if (WTERMSIG(status) != SIGINT && WTERMSIG(status) != SIGTERM)
        throw Fault(
            fmt::format("nbdkit was ended by signal {}, so there are no last results", WTERMSIG(status)));
    tell("warning", "interrupted before the first request");
    return Status::interrupted;
}

class Serve {
public:
    void declare(Options& o) {
        o.value("--socket", "PATH", socket_,
                "The Unix socket to listen on. Clients give nbd+unix:///?socket=PATH.");
        for (const auto& [name, value, help] : serve::Settings::keys()) {
            const std::string key(name);
            if (value.empty()) {
                o.flag("--" + key, flags_[key], std::string(help));
            } else if (key == "set") {
                o.values("--set", std::string(value), overrides_, std::string(help));
            } else {
                o.value("--" + key, std::string(value), values_[key], std::string(help));
            }
        }
    }

    [[nodiscard]] Status run() const {
        if (!socket_)
            throw InputError("give a config and a socket: ssdsim serve --config ssd --socket ssd.sock");
        serve::Settings settings;
        std::vector<std::string> keys;
        const auto pass = [&](const std::string& key, const std::string& value) {
            settings.set(key, value);
            keys.push_back(key + '=' + value);
        };
        for (const auto& [key, value] : values_)
            if (value) pass(key, *value);
        for (const auto& [key, on] : flags_)
            if (on) pass(key, "true");
        for (const std::string& assignment : overrides_) pass("set", assignment);
        const Plan plan(settings.drive_config());

        std::vector<std::string> arguments{"nbdkit", "--foreground", "--log=stderr"};
        // A request that is held has a thread, so a client gets no deeper queue than this.
        constexpr std::uint64_t fewest = 16, most = 256;
        if (settings.real_time)
            arguments.push_back(
                fmt::format("--threads={}", std::clamp<std::uint64_t>(plan.host.queue_depth, fewest, most)));
        arguments.push_back(nbdkit_plugin_path());
        for (const Plugin& plugin : loaded_plugins()) arguments.push_back("plugin=" + plugin.path);
        arguments.insert(arguments.end(), keys.begin(), keys.end());
        return supervise(arguments, *socket_);
    }

private:
    std::optional<std::string> socket_;
    std::map<std::string, std::optional<std::string>> values_;
    std::map<std::string, bool> flags_;
    std::vector<std::string> overrides_;
};

const Registration<Command> serve_command{
    {"serve", "Offer a simulated drive as a block device over NBD, for fio, qemu or a file system.",
     action_of<Serve>}};

}  // namespace
}  // namespace ssdsim::cli
