#include "trace/members.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "core/text.hpp"
#include "trace/line_kinds.hpp"
#include "trace/options.hpp"

namespace ssdsim {
namespace {

/// These go by their names, since they often quote lines of the trace.
bool is_documentation(std::string_view path) {
    const std::string name = lower_case(path.substr(path.rfind('/') + 1));
    constexpr std::array starts{"readme", "license", "licence", "disclaimer"};
    constexpr std::array ends{".md", ".rst", ".html", ".htm", ".pdf"};
    // Not license_server.csv.
    const bool is_text = name.find('.') == std::string::npos || name.ends_with(".txt");
    const auto is_named = [&](const std::string& start) {
        return name.starts_with(is_text ? start : start + '.');
    };
    return std::ranges::any_of(starts, is_named) ||
           std::ranges::any_of(ends, [&](const char* end) { return name.ends_with(end); });
}

/// Whether a member with no header of its own, such as a piece from `split`, starts with a record.
bool continues(const TraceInput& input, const Dialect& dialect, const TraceParser& parser) {
    const auto* text = dynamic_cast<const TextParser*>(&parser);
    const std::string_view head = input.head();
    return text != nullptr && !is_documentation(input.member()) &&
           text->matches(Line(bare_line(head.substr(0, head.find(input.line_end()))), dialect.separator));
}

}  // namespace

TraceMembers::TraceMembers(TraceInput& input, TraceOptions options, TraceNotes& notes)
    : input_(input), options_(std::move(options)), notes_(notes) {
    named_format(options_);  // A bad option is no fault of a member.
}

Dialect TraceMembers::first() {
    do {
        if (const std::optional<Dialect> dialect = try_to_detect(options_)) {
            note_cut();
            return *dialect;
        }
        pass_over();
    } while (input_.next_member());
    if (!input_.cut().empty()) throw InputError(input_.cut() + " before its first request");
    if (input_.member().empty()) throw InputError(objection_);
    throw InputError(
        fmt::format("no file in the archive is a trace{}{}", objection_.empty() ? "" : ". ", objection_));
}

std::optional<Dialect> TraceMembers::next(const Dialect& current, const TraceParser& parser) {
    TraceOptions same = options_;
    same.format = current.format->name;
    for (; input_.next_member(); pass_over()) {
        std::optional<Dialect> dialect = try_to_detect(same);
        if (!dialect && continues(input_, current, parser)) dialect = current;
        if (dialect) {
            if (const std::optional<Dialect> alone = try_to_detect(options_);
                alone && alone->format != current.format)
                notes_.warn(
                    fmt::format("`{}` in the archive was read as {}, like what precedes it, but alone would "
                                "be read as {}. If that is wrong, give it apart; if not, give --format",
                                excerpt(input_.member()), same.format, alone->format->name));
            notes_.add("the archive holds several traces, which were read in its order as one");
            return dialect;
        }
        if (const std::optional<Dialect> other = try_to_detect(options_))
            throw InputError(
                fmt::format("`{}` in the archive is in the format {}, and what precedes it in {}. Choose one "
                            "with --format",
                            excerpt(input_.member()), other->format->name, same.format));
    }
    note_cut();
    return std::nullopt;
}

std::optional<Dialect> TraceMembers::try_to_detect(const TraceOptions& options) {
    const std::string& member = input_.member();
    if (is_documentation(member)) return std::nullopt;
    std::string objection;
    try {
        const Dialect dialect = detect_dialect(input_.head(), input_.line_end(), options);
        if (dialect.fits || member.empty()) return dialect;
        objection = fmt::format("none of its first lines or records fits {}", dialect.format->name);
    } catch (const InputError& error) {
        objection = error.what();
    }
    if (objection_.empty())
        objection_ = member.empty() ? objection : fmt::format("`{}`: {}", excerpt(member), objection);
    return std::nullopt;
}

void TraceMembers::pass_over() {
    constexpr std::uint64_t most_named = 10;
    // Sizes and checksums are short, so a long table may be a trace after all.
    const bool doubtful = input_.head().size() == TraceInput::head_size && !is_documentation(input_.member());
    input_.look_for_damage();
    const std::string sentence =
        fmt::format("`{}` in the archive is no trace{}, and was passed over", excerpt(input_.member()),
                    named_format(options_) != nullptr ? " in the format that was named" : "");
    if (doubtful) {
        notes_.warn(sentence + ". To see why, give it alone");
    } else if (++passed_over_ <= most_named) {
        notes_.add(sentence);
    } else {
        notes_.count("more files in the archive, passed over");
    }
}

void TraceMembers::note_cut() {
    if (!input_.cut().empty())
        notes_.warn(input_.cut() +
                    ", so only what precedes the cut was read, with no checksum to vouch for it");
}

}  // namespace ssdsim
