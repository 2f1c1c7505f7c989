#include "trace/detect.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/text.hpp"
#include "trace/digits.hpp"
#include "trace/input/input.hpp"
#include "trace/options.hpp"

namespace ssdsim {
namespace {

/// The first lines that a parser would be given, split at `separator`.
std::vector<Line> sample_lines(std::string_view head, char line_end, char separator) {
    constexpr std::size_t most = 1000;
    if (head.size() == TraceInput::head_size) head = head.substr(0, head.rfind(line_end) + 1);
    std::vector<Line> sample;
    bool data_seen = false;
    while (!head.empty() && sample.size() < most) {
        const std::size_t end = std::min(head.find(line_end), head.size());
        Line line(bare_line(head.substr(0, end)), separator);
        head.remove_prefix(std::min(end + 1, head.size()));
        if (is_comment(line)) line.assign(data_seen ? "" : commented_header(line.text()), separator);
        data_seen = data_seen || looks_like_data(line);
        if (line.filled() > 0) sample.push_back(std::move(line));
    }
    return sample;
}

/// The best ways found so far to read a file.
struct DialectContest {
    Dialect best;
    const TraceFormat* rival = nullptr;
    std::size_t score = 0;

    void enter(const TraceFormat& format, char separator, std::size_t evidence) {
        // The usual separator decides between equals.
        const std::size_t entry = evidence == 0 ? 0 : 2 * evidence + (separator == format.separator ? 1 : 0);
        if (entry > score) {
            *this = {{&format, separator}, nullptr, entry};
        } else if (entry == score && score > 0 && &format != best.format) {
            rival = &format;
        }
    }
};

[[noreturn]] void fail_to_detect(std::string_view head, char line_end) {
    if (head.find('\0') != std::string_view::npos)
        throw InputError(
            "it is not text, nor a binary trace or an archive of a known kind. Unpack it, or give "
            "--format");
    std::vector<std::string> first_lines;
    for (const std::string& text : split(head, line_end))
        if (const Line line(bare_line(text), Line::blanks);
            line.size() > 0 && !is_comment(line) && first_lines.size() < 2)
            first_lines.push_back(fmt::format("`{}`", excerpt(trimmed(line.text()))));
    if (first_lines.empty()) throw InputError("it holds no requests");
    throw InputError(
        fmt::format("no known format starts with {}. Name the columns, as in --columns time,op,offset,length "
                    "--time-unit us. Or "
                    "give --format to see what is wrong with the lines: {}",
                    join(first_lines, ", "), join(Registry<TraceFormat>::names(), ", ")));
}

/// For a format that was named but fits no line: the separator that makes the error clearest.
char likely_separator(std::string_view head, const TraceFormat& format) {
    for (const char separator : {format.separator == Line::blanks ? ' ' : ';', format.separator, '\t', '|'})
        if (head.find(separator) != std::string_view::npos) return separator;
    return Line::blanks;
}

}  // namespace

std::size_t TextParser::evidence(std::span<const Line> sample) const {
    return std::ranges::count_if(sample, [&](const Line& line) { return matches(line); });
}

bool is_spreadsheet_error(std::string_view field) {
    constexpr std::array errors{"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"};
    return std::ranges::find(errors, field) != errors.end();
}

std::string_view commented_header(std::string_view comment) {
    comment = trimmed(comment);
    if (!comment.starts_with('#') || std::ranges::any_of(comment, is_digit)) return {};
    return trimmed(comment.substr(1));
}

bool looks_like_data(const Line& line) {
    std::size_t numbers = 0;
    for (std::size_t i = 0; i < line.size(); ++i) {
        const std::string_view field = line[i].substr(line[i].starts_with('-') ? 1 : 0);
        numbers += !field.empty() && is_digit(field[0]) && is_digit(field.back()) ? 1 : 0;
    }
    return numbers > 0 && 2 * numbers >= line.filled();
}

Dialect detect_dialect(std::string_view head, char line_end, const TraceOptions& options) {
    const TraceFormat* named = named_format(options);
    std::vector<std::pair<const TraceFormat*, std::unique_ptr<TraceParser>>> text_formats;
    for (const TraceFormat& format : Registry<TraceFormat>::all()) {
        if (named != nullptr && named != &format) continue;
        std::unique_ptr<TraceParser> parser = format.make(options);
        if (!parser) continue;
        const auto* binary = dynamic_cast<const BinaryParser*>(parser.get());
        if (binary != nullptr && (named != nullptr || binary->matches(head)))
            return {.format = &format, .fits = binary->matches(head)};
        if (binary == nullptr) text_formats.emplace_back(&format, std::move(parser));
    }
    if (head.size() == TraceInput::head_size && head.find(line_end) == std::string_view::npos &&
        named == nullptr)
        throw InputError(fmt::format("line 1 is longer than {}, so this is not a trace in a known format",
                                     format_size(TraceInput::head_size)));

    DialectContest contest;
    const std::string separators = separators_to_try(options);
    for (const char separator : separators) {
        if (separator != Line::blanks && head.find(separator) == std::string_view::npos) continue;
        const std::vector<Line> sample = sample_lines(head, line_end, separator);
        for (const auto& [format, parser] : text_formats)
            contest.enter(*format, separator, dynamic_cast<const TextParser&>(*parser).evidence(sample));
    }
    if (contest.rival != nullptr)
        throw InputError(fmt::format("its lines fit both {} and {}. Choose with --format",
                                     contest.best.format->name, contest.rival->name));
    if (contest.score > 0) return contest.best;
    if (named == nullptr) fail_to_detect(head, line_end);
    return {.format = named,
            .separator = separators.size() == 1 ? separators[0] : likely_separator(head, *named),
            .fits = false};
}

}  // namespace ssdsim
