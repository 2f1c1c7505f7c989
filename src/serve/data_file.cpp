#include "serve/data_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <system_error>
#include <vector>

namespace ssdsim::serve {

DataFile::DataFile(const std::optional<std::string>& path, Bytes size)
    : name_(path.value_or("the drive's data in memory")),
      descriptor_(path ? open(path->c_str(), O_RDWR | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR)
                       : memfd_create("ssdsim", MFD_CLOEXEC)) {
    if (descriptor_ < 0) fail(errno);
    try {
        claim(size);
    } catch (const InputError&) {
        close(descriptor_);
        throw;
    }
}

DataFile::~DataFile() { close(descriptor_); }

void DataFile::claim(Bytes size) const {
    struct stat status{};
    if (fstat(descriptor_, &status) != 0) fail(errno);
    if (!S_ISREG(status.st_mode))
        throw InputError(name_ + ": it is no regular file. Give one, or a new name");
    if (flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        throw InputError(name_ + ": another server is using it. Stop that, or give another file");
    if (static_cast<Bytes>(status.st_size) == size) return;
    if (status.st_size != 0)
        throw InputError(
            fmt::format("{0}: it has {1} bytes, and the drive has {2}. Give the config that it was made "
                        "with, or another file{3}",
                        name_, status.st_size, size,
                        static_cast<Bytes>(status.st_size) < size
                            ? fmt::format("; or extend it with `truncate -s {}`", size)
                            : ""));
    if (ftruncate(descriptor_, static_cast<off_t>(size)) != 0) fail(errno);
}

void DataFile::read(Bytes offset, std::span<char> into) const {
    while (!into.empty()) {
        const ssize_t count = pread(descriptor_, into.data(), into.size(), static_cast<off_t>(offset));
        if (count < 0 && errno == EINTR) continue;
        if (count <= 0) fail(count == 0 ? ENODATA : errno);  // someone has cut it off
        into = into.subspan(count);
        offset += count;
    }
}

void DataFile::write(Bytes offset, std::span<const char> bytes) const {
    while (!bytes.empty()) {
        const ssize_t count = pwrite(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
        if (count < 0 && errno == EINTR) continue;
        if (count < 0) fail(errno);
        bytes = bytes.subspan(count);
        offset += count;
    }
}

void DataFile::zero(Bytes offset, Bytes length) const {
    if (fallocate(descriptor_, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, static_cast<off_t>(offset),
                  static_cast<off_t>(length)) == 0)
        return;
    if (errno != EOPNOTSUPP) fail(errno);
    const std::vector<char> zeros(std::min(length, MiB));
    for (Bytes done = 0; done < length; done += zeros.size())
        write(offset + done, std::span(zeros).first(std::min(zeros.size(), length - done)));
}

void DataFile::sync() const {
    if (fdatasync(descriptor_) != 0) fail(errno);
}

void DataFile::fail(int number) const {
    const bool full = number == ENOSPC || number == EDQUOT || number == EFBIG;
    throw DataError(number, fmt::format("{}: {}. {}", name_, std::generic_category().message(number),
                                        full ? "Make room for it, or put the data elsewhere"
                                             : "Check the file and its folder"));
}

}  // namespace ssdsim::serve
