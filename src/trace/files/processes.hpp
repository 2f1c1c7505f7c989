#pragma once

#include <memory>
#include <string>

#include "trace/files/file_system.hpp"

namespace ssdsim {

/// What a thread has of files. Others may share either part.
struct TracedProcess {
    std::shared_ptr<DescriptorTable> descriptors;
    /// Relative to where the trace began, until that is known.
    std::shared_ptr<std::string> directory;

    /// The child of a `fork` or `clone` whose text is `call`.
    [[nodiscard]] TracedProcess child(std::string_view call) const;
};

/// Finds the files that descriptors and paths stand for, as strace prints them.
class ProcessFiles {
public:
    explicit ProcessFiles(TracedFileSystem& files) : files_(files) {}

    /// A process whose start is not in the trace. From the second on, they may be threads or children of
    /// each other, so a descriptor that one has not opened is sought with whichever opened it last.
    TracedProcess stranger();

    /// The descriptor that an argument such as `3` or `3</tmp/a>` names. One that was not seen to be opened
    /// is made up, from the annotation if there is one.
    Descriptor& descriptor(TracedProcess& process, std::string_view argument, RecordSink& sink);
    /// Takes the descriptor that `result` names.
    void install(TracedProcess& process, std::string_view result, Descriptor descriptor);
    void close(TracedProcess& process, std::int64_t number);

    /// A pipe, a socket or the like.
    Descriptor other();
    /// The file that opening `path` gave, where `result` is the call's.
    std::shared_ptr<TracedFile> opened(TracedProcess& process, const std::string& path,
                                       std::string_view result);

    /// The same for a call that does not follow a symbolic link.
    std::shared_ptr<TracedFile> named(TracedProcess& process, const std::string& path);
    /// The file of which `stat` tells; null if there is nothing to learn of it.
    std::shared_ptr<TracedFile> examined(const std::string& path);
    /// Learns that `path` is a symbolic link. `target` is empty if it is not known.
    void note_link(const std::string& path, std::string target = {});

    /// The path that the argument `name` gives, in the directory that `base` gives.
    std::string path(TracedProcess& process, std::string_view base, std::string_view name, RecordSink& sink);
    /// Learns the absolute path of the process's directory.
    void locate(TracedProcess& process, const std::string& directory);
    /// A shell checks $PWD by a `stat` of it and then of ".", and calls `getcwd` only if they differ.
    void note_stat(const TracedProcess& process, std::string_view name);
    void change_directory(TracedProcess& process, std::string directory, RecordSink& sink);

private:
    Descriptor unknown(std::int64_t number);
    Descriptor* find(TracedProcess& process, std::int64_t number);
    std::shared_ptr<TracedFile> file_at(const std::string& path);
    [[nodiscard]] std::string followed(std::string path, bool with_last) const;
    void set_start(std::string_view directory);
    [[nodiscard]] std::string absolute(const std::string& path) const;

    TracedFileSystem& files_;
    std::size_t strangers_ = 0;
    HashMap<std::int64_t, std::weak_ptr<DescriptorTable>> openers_;
    std::string start_;  // the directory in which the trace began, once known
    std::string last_stat_;
    std::string likely_start_;  // taken for `start_` unless `getcwd` comes before the next path
    HashMap<std::string, std::string> aliases_;  // directories reached through a symbolic link
};

}  // namespace ssdsim
