#include "trace/input/bytes.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "ssdsim/core/error.hpp"

namespace ssdsim {
namespace {

std::size_t checked_read(ssize_t count) {
    if (count >= 0) return static_cast<std::size_t>(count);
    if (errno == EINTR) throw ReadInterrupted();
    throw InputError(fmt::format("cannot read it: {}", std::strerror(errno)));
}

std::size_t read_at(int descriptor, std::uint64_t position, std::span<char> into) {
    return checked_read(pread(descriptor, into.data(), into.size(), static_cast<off_t>(position)));
}

[[noreturn]] void fail_to_spool() {
    throw InputError(fmt::format(
        "cannot keep a temporary copy: {}. Give a plain file, or set TMPDIR to a folder with room",
        std::strerror(errno)));
}

int open_spool() {
    const char* folder = std::getenv("TMPDIR");
    std::string path = fmt::format("{}/ssdsim-XXXXXX", folder != nullptr && *folder != 0 ? folder : "/tmp");
    const int descriptor = mkstemp(path.data());
    if (descriptor < 0) fail_to_spool();
    unlink(path.c_str());
    return descriptor;
}

}  // namespace

bool ByteWindow::extend() {
    constexpr std::size_t chunk = 64 * 1024;
    if (ended_) return false;
    if (buffer_.size() - end_ < chunk / 2) {
        if (begin_ > 0) std::memmove(buffer_.data(), buffer_.data() + begin_, end_ - begin_);
        end_ -= begin_;
        begin_ = 0;
        buffer_.resize(std::max(buffer_.size(), end_ + chunk));
    }
    const std::size_t count = stream_->read(std::span(buffer_).subspan(end_));
    end_ += count;
    ended_ = count == 0;
    return !ended_;
}

std::string_view ByteWindow::peek(std::size_t count) {
    while (end_ - begin_ < count && extend()) continue;
    return held();
}

Spool::~Spool() {
    if (descriptor_ >= 0) close(descriptor_);
}

void Spool::append(std::string_view bytes) {
    if (descriptor_ < 0) descriptor_ = open_spool();
    size_ += bytes.size();
    while (!bytes.empty()) {
        const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
        if (written <= 0) fail_to_spool();
        bytes.remove_prefix(static_cast<std::size_t>(written));
    }
}

std::size_t Spool::read(std::uint64_t position, std::span<char> into) const {
    return read_at(descriptor_, position, into);
}

TraceFile::TraceFile(const std::string& path, bool spool)
    : descriptor_(path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 3)
                              : open(path.c_str(), O_RDONLY | O_CLOEXEC)),
      wants_spool_(spool) {
    if (descriptor_ < 0) throw InputError(fmt::format("cannot open it: {}", std::strerror(errno)));
    struct stat status{};
    if (fstat(descriptor_, &status) != 0 || !S_ISREG(status.st_mode)) return;
    seekable_ = true;
    size_ = static_cast<std::uint64_t>(status.st_size);
    position_ = start_ = static_cast<std::uint64_t>(std::max<off_t>(0, lseek(descriptor_, 0, SEEK_CUR)));
}

TraceFile::~TraceFile() { close(descriptor_); }

std::size_t TraceFile::read(std::span<char> into) {
    const std::size_t count = seekable_           ? read_at(descriptor_, position_, into)
                              : position_ < size_ ? spool_.read(position_, into)
                                                  : read_pipe(into);
    position_ += count;
    return count;
}

std::size_t TraceFile::read_pipe(std::span<char> into) {
    if (pipe_ended_) return 0;
    const std::size_t count = checked_read(::read(descriptor_, into.data(), into.size()));
    pipe_ended_ = count == 0;
    if (!wants_spool_) return count;
    spool_.append({into.data(), count});
    size_ += count;
    return count;
}

void TraceFile::rewind() {
    if (!seekable_ && !wants_spool_) throw InputError("a pipe cannot be read twice. Give a file");
    position_ = start_;
}

std::optional<double> TraceFile::progress() const {
    if (size_ <= start_ || !(seekable_ || pipe_ended_)) return std::nullopt;
    return std::min(1.0, static_cast<double>(position_ - start_) / static_cast<double>(size_ - start_));
}

}  // namespace ssdsim
