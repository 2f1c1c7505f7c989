#include "ssdsim/core/output_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <utility>

#include "ssdsim/core/error.hpp"

namespace ssdsim {
namespace {

constexpr mode_t new_file_mode = 0666;

std::filesystem::path real_path(const std::string& path) {
    std::error_code error;
    const std::filesystem::path real = std::filesystem::weakly_canonical(absolute_path(path), error);
    return error ? std::filesystem::path(path) : real;
}

bool is_special(const std::string& path) {
    struct stat status{};
    return path == "/dev/stdout" || path == "/dev/stderr" ||
           (stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode));
}

/// Calls `create` with names beside `target` until one is not taken. Empty if it fails otherwise.
template <class Create>
std::string claim_name(const std::string& target, Create create) {
    for (unsigned attempt = 0;; ++attempt) {
        std::string name = fmt::format("{}.{}-{}.partial", target, getpid(), attempt);
        if (create(name.c_str())) return name;
        if (errno != EEXIST) return {};
    }
}

}  // namespace

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
    if (path_ == "-") {
        std::fflush(stdout);
        descriptor_ = dup(STDOUT_FILENO);
    } else if (path_.empty() || is_special(path_)) {
        descriptor_ = open(path_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
    } else {
        const std::filesystem::path real = real_path(path_);
        target_ = real.string();
#ifdef O_TMPFILE
        // A file with no name leaves nothing behind, even after a kill. It is named through /proc.
        if (access("/proc/self/fd", X_OK) == 0)
            descriptor_ = open(real.parent_path().c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, new_file_mode);
#endif
        if (descriptor_ < 0)
            temporary_ = claim_name(target_, [&](const char* name) {
                descriptor_ = open(name, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, new_file_mode);
                return descriptor_ >= 0;
            });
    }
    if (descriptor_ < 0) fail();
}

OutputFile::~OutputFile() {
    if (descriptor_ >= 0) close(descriptor_);
    if (!temporary_.empty()) unlink(temporary_.c_str());
}

void OutputFile::write(std::string_view text) {
    constexpr std::size_t buffer_bytes = 1 << 16;
    buffer_ += text;
    if (buffer_.size() >= buffer_bytes) flush();
}

void OutputFile::flush() {
    for (std::string_view rest = buffer_; !rest.empty();) {
        const ssize_t written = ::write(descriptor_, rest.data(), rest.size());
        if (written < 0 && errno != EINTR) fail();
        if (written > 0) rest.remove_prefix(static_cast<std::size_t>(written));
    }
    buffer_.clear();
}

void OutputFile::commit() {
    flush();
    if (!target_.empty() && temporary_.empty()) {
        const std::string unnamed = fmt::format("/proc/self/fd/{}", descriptor_);
        temporary_ = claim_name(target_, [&](const char* name) {
            return linkat(AT_FDCWD, unnamed.c_str(), AT_FDCWD, name, AT_SYMLINK_FOLLOW) == 0;
        });
        if (temporary_.empty()) fail();
    }
    if (close(std::exchange(descriptor_, -1)) != 0) fail();
    if (!target_.empty() && std::rename(temporary_.c_str(), target_.c_str()) != 0) fail();
    temporary_.clear();
}

void OutputFile::mark_partial() {
    if (!target_.empty()) target_ += ".partial";
}

void OutputFile::fail() const {
    if (errno == ENOENT && !target_.empty())
        throw InputError(fmt::format("{}: cannot write it: its folder does not exist. Make it: mkdir -p {}",
                                     path_, std::filesystem::path(target_).parent_path().string()));
    throw InputError(
        fmt::format("{}: cannot write it: {}. Choose a file in a writable folder with free space",
                    path_ == "-" ? "standard output" : path_, std::strerror(errno)));
}

void write_file(const std::string& path, std::string_view text) {
    OutputFile file(path);
    file.write(text);
    file.commit();
}

std::string absolute_path(const std::string& path) {
    std::error_code error;
    const std::filesystem::path absolute = std::filesystem::absolute(path, error);
    return error ? path : absolute.string();
}

bool same_file(const std::string& a, const std::string& b) {
    if (a == "-" || b == "-") return false;
    struct stat first{}, second{};
    if (stat(a.c_str(), &first) != 0 || stat(b.c_str(), &second) != 0) return real_path(a) == real_path(b);
    return S_ISREG(first.st_mode) && first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

}  // namespace ssdsim
