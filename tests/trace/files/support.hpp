#pragma once

#include <string>
#include <vector>

#include "ssdsim/trace/trace.hpp"
#include "support/files.hpp"
#include "support/sources.hpp"

namespace ssdsim::test {

/// A trace as read: "write a.db 0+4096", "truncate a.db 100", "fsync a.db".
struct Followed {
    std::vector<std::string> calls;
    std::vector<std::int64_t> times_us;
    std::string notes;
    std::string format;
    bool timed = false;
};

inline Followed follow_file(const std::string& path, const TraceOptions& options = {}) {
    const std::unique_ptr<Trace> trace = open_trace(path, options);
    Followed followed{.format = trace->format(), .timed = trace->has_arrival_times()};
    for (const Request& request : all_requests(*trace)) {
        std::string call = std::string(name_of(request.op)) + ' ' + trace->volume_name(request.volume);
        if (request.length > 0 || request.op == Op::truncate) call += ' ' + std::to_string(request.offset);
        if (request.length > 0) call += '+' + std::to_string(request.length);
        followed.calls.push_back(call);
        followed.times_us.push_back(request.time / 1us);
    }
    for (const std::string& note : trace->notes()) followed.notes += note + '\n';
    return followed;
}

inline Followed follow(std::string_view text, const TraceOptions& options = {}) {
    const Scratch scratch;
    return follow_file(scratch.write("trace", text), options);
}

}  // namespace ssdsim::test
