#pragma once

#include <fmt/core.h>

#include "core/text.hpp"
#include "ssdsim/trace/trace.hpp"
#include "support/files.hpp"
#include "support/sources.hpp"

namespace ssdsim::test {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

/// Requests as "1500 read 1:4096+512 s2": nanoseconds, volume, offset, length and any stream.
inline std::vector<std::string> shown(const std::vector<Request>& requests) {
    std::vector<std::string> lines;
    lines.reserve(requests.size());
    for (const Request& r : requests)
        lines.push_back(fmt::format("{} {} {}:{}+{}{}", r.time.count(), name_of(r.op), r.volume, r.offset,
                                    r.length, r.stream != 0 ? fmt::format(" s{}", r.stream) : ""));
    return lines;
}

struct Reading {
    std::string format;
    std::vector<std::string> requests;
    std::string notes;
    std::string warnings;
};

inline Reading read_path(const std::string& path, const TraceOptions& options = {}) {
    const std::unique_ptr<Trace> trace = open_trace(path, options);
    return {trace->format(), shown(all_requests(*trace)), join(trace->notes(), "\n"),
            join(trace->warnings(), "\n")};
}

inline Reading read_text(std::string_view content, const TraceOptions& options = {}) {
    return read_path(Scratch().write("t", content), options);
}

inline std::string refusal(std::string_view content, const TraceOptions& options = {}) {
    return error_of([&] { read_text(content, options); });
}

inline std::string corpus_file(std::string_view name) {
    return read_file(source_path(fmt::format("fuzz/corpus/{}", name)));
}

inline std::string replaced(std::string text, std::string_view from, std::string_view to) {
    for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
        text.replace(at, from.size(), to);
    return text;
}

/// The lines that `line` makes of 0 to `count` - 1.
template <class Make>
std::string lines_of(std::int64_t count, Make line) {
    std::string text;
    for (std::int64_t i = 0; i < count; ++i) text += line(i) + '\n';
    return text;
}

/// What each format's `sample` in the fuzzers' corpus holds.
inline const std::vector<std::string> sample_requests{"0 write 0:8192+4096", "1500000 read 1:1048576+16384",
                                                      "2250000 write 0:12288+512",
                                                      "2000000000 read 2:8192+4096"};

}  // namespace ssdsim::test
