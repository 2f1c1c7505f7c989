#pragma once

#include <string>
#include <string_view>

namespace ssdsim {

/// A file that appears whole, at `commit`, or not at all. "-" is standard output; that, a pipe or a
/// device is written as it comes. Every failure is an InputError that names the path.
class OutputFile {
public:
    /// Fails at once if the path cannot be written, so that no run is wasted.
    explicit OutputFile(std::string path);
    OutputFile(const OutputFile&) = delete;
    OutputFile& operator=(const OutputFile&) = delete;
    ~OutputFile();

    void write(std::string_view text);
    void commit();
    /// It will appear with ".partial" after its name, and leave a file of the name itself alone.
    void mark_partial();

private:
    void flush();
    [[noreturn]] void fail() const;

    std::string path_;
    std::string target_;     // where links lead; empty when writing in place
    std::string temporary_;  // its name while it is incomplete, if it has one
    std::string buffer_;
    int descriptor_ = -1;
};

void write_file(const std::string& path, std::string_view text);

/// One that cannot be made absolute, such as an empty one, stays as it is.
std::string absolute_path(const std::string& path);

/// Whether two paths are, or would become, the same regular file.
bool same_file(const std::string& a, const std::string& b);

}  // namespace ssdsim
