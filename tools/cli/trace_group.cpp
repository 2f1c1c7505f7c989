#include "trace_group.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "shared_options.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/trace/format.hpp"
#include "ssdsim/trace/writer.hpp"
#include "trace/input/bytes.hpp"

namespace ssdsim::cli {
namespace {

const Registration<Command> trace_group{{"trace", "Look at, convert or make a trace."}};

}  // namespace

void TraceArgument::declare(Options& options) {
    options.value("trace", "FILE", path_, "The trace, in any known format; - is standard input.");
    declare_trace_options(options, settings_);
}

std::unique_ptr<Trace> TraceArgument::open(const std::string& output) const {
    if (!path_) throw InputError("no trace was given. Name a file, or - for standard input");
    refuse_overwriting({*path_}, {output});
    return open_trace(*path_, trace_options_of(settings_));
}

void TraceDestination::declare(Options& options) {
    options.value("out", "FILE", positional_, "Where to write. Without it, standard output.");
    options.value("-o,--output", "FILE", output_, "The same.");
    options.value(
        "--to", "FORMAT", format_,
        join(writable_formats(), ", ") + ". Without it, as the output's extension says, or else native.");
}

std::string TraceDestination::path() const {
    if (positional_ && output_)
        throw InputError(
            fmt::format("both {} and {} were given as the output. Give one", *positional_, *output_));
    return output_.value_or(positional_.value_or("-"));
}

void TraceDestination::write(Source& source) const {
    const auto ends_path = [&](std::string_view suffix) { return path().ends_with(suffix); };
    if (ends_path(".zip") || std::ranges::any_of(packed_suffixes, ends_path))
        throw InputError(
            fmt::format("{}: traces are written as plain text. Write to standard output and pipe "
                        "that into the compressor",
                        path()));
    if (!format_ && format_for_path(path()) == "native")
        for (const std::string& name : Registry<TraceFormat>::names())
            if (name != "native" && name != "table" && lower_case(path()).ends_with('.' + name))
                throw InputError(
                    fmt::format("{}: the format {} is read but not written. Give --to, with one of {}",
                                path(), name, join(writable_formats(), ", ")));
    OutputFile out(path());
    const std::vector<std::string> losses =
        write_trace(source, lower_case(format_.value_or(format_for_path(path()))), out);
    out.commit();
    for (const std::string& note : source.notes()) tell("note", note);
    for (const std::string& loss : losses) tell("note", loss);
    for (const std::string& warning : source.warnings()) tell("warning", warning);
}

}  // namespace ssdsim::cli
