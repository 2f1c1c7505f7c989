#pragma once

#include <optional>
#include <string>

#include "trace/detect.hpp"
#include "trace/input/input.hpp"
#include "trace/notes.hpp"

namespace ssdsim {

/// Moves an input to those members of its archive that are traces. A plain file is its own only member.
class TraceMembers {
public:
    TraceMembers(TraceInput& input, TraceOptions options, TraceNotes& notes);

    /// Throws an InputError if no member is a trace.
    Dialect first();
    /// The next that goes on with what `parser` has been reading; nothing after the last.
    std::optional<Dialect> next(const Dialect& current, const TraceParser& parser);

private:
    std::optional<Dialect> try_to_detect(const TraceOptions& options);
    void pass_over();
    void note_cut();

    TraceInput& input_;
    TraceOptions options_;
    TraceNotes& notes_;
    std::string objection_;  // to the first member that might have been a trace
    std::uint64_t passed_over_ = 0;
};

}  // namespace ssdsim
