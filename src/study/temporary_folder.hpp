#pragma once

#include <cstdlib>
#include <filesystem>
#include <string>

namespace ssdsim::study {

/// A new folder whose name starts with `stem`. It is removed with all that it holds.
class TemporaryFolder {
public:
    explicit TemporaryFolder(const std::string& stem) : path_(stem + "XXXXXX") {
        if (mkdtemp(path_.data()) == nullptr) path_.clear();
    }
    TemporaryFolder(const TemporaryFolder&) = delete;
    TemporaryFolder& operator=(const TemporaryFolder&) = delete;
    ~TemporaryFolder() {
        if (std::error_code ignored; !path_.empty()) std::filesystem::remove_all(path_, ignored);
    }

    /// Empty if it could not be made.
    [[nodiscard]] const std::string& path() const { return path_; }

private:
    std::string path_;
};

}  // namespace ssdsim::study
