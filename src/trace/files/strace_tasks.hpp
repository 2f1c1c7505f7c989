#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "trace/files/processes.hpp"
#include "trace/files/strace_line.hpp"

namespace ssdsim {

/// Gives each of strace's lines to its thread, joins calls that were printed in two parts, and follows the
/// starts and ends of threads.
class StraceTasks {
public:
    /// A call, a resumed call, a signal or an exit. Returns false if the line breaks off before its call
    /// does, which then waits for `complete`.
    bool take(const StraceLine& line, std::uint64_t time_ns, RecordSink& sink);
    /// The rest of the call for which `take` last returned false.
    void complete(std::string_view rest, RecordSink& sink);
    /// strace has said that it attached to this one.
    void announce(std::uint64_t pid) { announced_ = pid; }
    void finish(RecordSink& sink);

private:
    /// The first thread, while its lines have shown no number.
    static constexpr std::uint64_t unnamed = 0;

    struct Task {
        TracedProcess process;
        std::uint64_t group = 0;  // the same for the threads of a process
        std::string unfinished{};
        std::optional<std::uint64_t> early_child{};  // seen before the unfinished fork returned
    };
    using Tasks = std::map<std::uint64_t, Task>;

    bool dispatch(Tasks::iterator task, const StraceLine& line, RecordSink& sink);
    void call(Tasks::iterator task, const Syscall& call, RecordSink& sink);
    void begin(Task& task, const Syscall& call);
    void event(Tasks::iterator task, std::string_view text, RecordSink& sink);
    void end(Tasks::iterator task, RecordSink& sink);

    Tasks::iterator owner(const StraceLine& line, RecordSink& sink);
    Tasks::iterator newcomer(std::uint64_t pid, const StraceLine& line, RecordSink& sink);
    Tasks::iterator adopt(std::uint64_t pid, RecordSink& sink);
    Task child_of(const Task& parent, std::string_view call);
    void forked(Task& parent, const Syscall& call, RecordSink& sink);
    void release_first(RecordSink& sink);
    void release(std::uint64_t pid, RecordSink& sink);
    std::size_t forks_under_way();

    TracedFileSystem files_;
    ProcessFiles processes_{files_};
    Tasks tasks_;
    Tasks unborn_;  // forked, with no line yet
    // The lines of those whose parent is not clear yet.
    std::map<std::uint64_t, std::vector<std::string>> held_;
    std::set<std::uint64_t> forking_;  // may hold some that have finished
    std::size_t held_bytes_ = 0;
    std::uint64_t groups_ = 0;
    std::uint64_t announced_ = 0;
    std::uint64_t last_pid_ = unnamed;
    std::uint64_t lines_alone_ = 0;  // since the last fork or numbered line
    bool exits_shown_ = false;
};

}  // namespace ssdsim
