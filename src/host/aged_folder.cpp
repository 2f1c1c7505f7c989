#include "host/aged_folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>

#include "core/state_file.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/core/output_file.hpp"

namespace ssdsim {
namespace {

/// It ends with its process, however that ends.
class FileLock {
public:
    explicit FileLock(const std::string& path)
        : descriptor_(open(path.c_str(), O_CREAT | O_RDWR | O_CLOEXEC, 0666)) {
        while (descriptor_ >= 0 && flock(descriptor_, LOCK_EX) != 0 && errno == EINTR) continue;
    }
    FileLock(const FileLock&) = delete;
    FileLock& operator=(const FileLock&) = delete;
    ~FileLock() { close(descriptor_); }

    /// Whether nobody has claimed it before.
    [[nodiscard]] bool claim() const {
        return lseek(descriptor_, 0, SEEK_END) == 0 && write(descriptor_, "", 1) == 1;
    }

private:
    int descriptor_;
};

void save_aged(const std::string& path, const std::function<void(StateStream&)>& persist) {
    try {
        OutputFile file(path);
        StateWriter writer([&](std::string_view bytes) { file.write(bytes); });
        persist(writer);
        writer.finish();
        file.commit();
    } catch (const InputError&) {
        return;  // A full disk, or a policy that cannot be saved, costs the others only time.
    }
}

}  // namespace

void age_once(const std::string& path, const std::function<bool()>& age,
              const std::function<void(StateStream&)>& persist) {
    if (const FileLock lock(path + ".lock"); lock.claim()) {
        if (age()) save_aged(path, persist);
        return;
    }
    if (std::error_code error; !std::filesystem::exists(path, error)) {
        age();
        return;
    }
    const std::unique_ptr<StateReader> reader = StateReader::open(path);
    reader->verify();
    persist(*reader);
    reader->finish();
}

}  // namespace ssdsim
