#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ssdsim/core/parameters.hpp"
#include "ssdsim/trace/source.hpp"

namespace ssdsim {

/// How to read traces. The command line's trace options come from `declare`, which explains each.
struct TraceOptions {
    enum class Align { keep, shift, round };

    std::string format;  ///< Empty: go by content.
    bool skip_bad_lines = false;
    bool sort = false;

    // For formats that take them. Empty: as the format has it.
    std::string time_unit;
    std::optional<Bytes> offset_unit;
    std::optional<Bytes> length_unit;
    std::string columns;
    std::string op_words;
    std::string separator;
    std::string event;

    Align align = Align::keep;
    Bytes align_to = 4 * KiB;

    std::string volume;
    Time from{};
    std::optional<Time> until;
    std::optional<std::uint64_t> limit;

    bool in_turn = false;

    bool keep_ties = false;
    std::optional<Time> tick;

    bool without_zones = false;

    void declare(Parameters& p);
    bool operator==(const TraceOptions&) const = default;
};

/// Reads and writes that a file lists as requests though they moved nothing. They are counted, never
/// replayed.
struct EmptyTransfers {
    std::uint64_t reads = 0;
    std::uint64_t writes = 0;
};

/// The requests of one file.
class Trace : public Source {
public:
    [[nodiscard]] virtual std::string format() const = 0;

    [[nodiscard]] std::string volume_name(std::uint32_t volume) const override = 0;

    /// Asked at the end. None if the options pick a part of the trace.
    [[nodiscard]] virtual EmptyTransfers empty_transfers() const { return {}; }

    /// The tick of the file's clock, if requests of one time are spread over it; otherwise zero.
    [[nodiscard]] virtual Time tick() const { return {}; }
};

/// The trace at `path` ("-" is standard input). Throws an InputError unless it holds a request.
/// One of blktrace's files for each CPU stands for them all.
/// Without `will_rewind`, a pipe is not spooled and cannot be read again.
std::unique_ptr<Trace> open_trace(const std::string& path, const TraceOptions& options = {},
                                  bool will_rewind = false);

/// The traces at `paths` as one stream in time order, each in volumes of its own. Each starts at time
/// zero, or with `in_turn` at the last request of the one before.
std::unique_ptr<Source> open_traces(const std::vector<std::string>& paths, const TraceOptions& options = {},
                                    bool will_rewind = false);

}  // namespace ssdsim
