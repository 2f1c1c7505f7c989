#include "trace/detect.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <utility>

#include "core/linked_whole.hpp"
#include "core/text.hpp"
#include "trace/input/input.hpp"
#include "trace/line_kinds.hpp"
#include "trace/options.hpp"
#include "trace/table/column_names.hpp"

namespace ssdsim {
namespace {

/// One way to read a file, and how many of its first lines that fits.
struct Candidate {
    Dialect dialect;
    std::size_t evidence = 0;

    /// The usual separator decides between equals.
    [[nodiscard]] std::pair<std::size_t, bool> rank() const {
        return {evidence, dialect.separator == dialect.format->separator};
    }
};

Dialect best_of(std::vector<Candidate> candidates) {
    std::ranges::stable_sort(candidates, std::greater(), &Candidate::rank);
    Candidate best = candidates[0];
    const auto next = std::ranges::find_if(
        candidates, [&](const Candidate& other) { return other.dialect.format != best.dialect.format; });
    if (next == candidates.end() || next->evidence < best.evidence) return best.dialect;
    if (next->rank() == best.rank())
        throw InputError(fmt::format("its lines fit both {} and {}. Choose with --format",
                                     best.dialect.format->name, next->dialect.format->name));
    best.dialect.rival = next->dialect.format;
    return best.dialect;
}

/// fio's logs of latency, bandwidth and IOPS have the shape of other tables of numbers:
/// `time, value, direction, block size`, and then perhaps the offset, the priority and the time of issue.
void refuse_fio_log(std::span<const Line> sample) {
    std::size_t entries = 0;
    bool has_offsets = false;
    for (const Line& line : sample) {
        if (!looks_like_data(line)) continue;
        const std::optional<std::uint64_t> value = parse_whole(line[1]), direction = parse_whole(line[2]),
                                           size = parse_whole(line[3]), fifth = parse_whole(line[4]);
        if (line.filled() > 7 || !parse_whole(line[0]) || !value || !direction || *direction > 2 || !size)
            return;
        // As Tencent's, a size of 0 or 1 here is the operation of a request of a sector or two.
        if (*size % sector_size != 0 || (*size == 0 && line.text().find(", ") == std::string_view::npos))
            return;
        entries += *value > 0 ? 1 : 0;
        has_offsets = has_offsets || (fifth >= sector_size && !line[4].starts_with("0x"));
    }
    if (entries == 0) return;
    throw InputError(fmt::format(
        "it is a log of fio's latency, bandwidth or IOPS{}",
        has_offsets ? ", whose times are those of completions. To replay it all the same, give --columns "
                      "time,-,op,length,offset --time-unit ms --op-words read=0,write=1,trim=2"
                    : ", with no offsets, and not a trace. Have fio write one with write_iolog. If it is "
                      "something else, give --format or --columns"));
}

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
    if (first_lines[0].starts_with("`[") && first_lines[0].ends_with("]`"))
        throw InputError("it starts with a section, as a fio job file does. Give such a file as --fio");
    require_linked_whole();
    std::string example;
    for (const char separator : separators_to_try({}))
        for (const Line& line : sample_lines(head, line_end, separator))
            if (example.empty() && !looks_like_data(line)) example = options_for_header(line);
    throw InputError(fmt::format(
        "no known format starts with {}. Name the columns, as in {}. Or give --format to see what "
        "is wrong with the lines: {}",
        join(first_lines, ", "), example.empty() ? "--columns time,op,offset,length --time-unit us" : example,
        join(Registry<TraceFormat>::names(), ", ")));
}

/// For a format that was named but fits no line: the separator that makes the error clearest.
char likely_separator(std::string_view head, const TraceFormat& format) {
    for (const char separator : {format.separator == Line::blanks ? ' ' : ';', format.separator, '\t', '|'})
        if (head.find(separator) != std::string_view::npos) return separator;
    return Line::blanks;
}

}  // namespace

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

    std::vector<Candidate> candidates;
    const std::string separators = separators_to_try(options);
    for (const char separator : separators) {
        if (separator != Line::blanks && head.find(separator) == std::string_view::npos) continue;
        const std::vector<Line> sample = sample_lines(head, line_end, separator);
        if (named == nullptr && (separator == ',' || separator == ';')) refuse_fio_log(sample);
        const auto data = static_cast<std::size_t>(std::ranges::count_if(sample, looks_like_data));
        for (const auto& [format, parser] : text_formats)
            if (const std::size_t evidence = dynamic_cast<const TextParser&>(*parser).evidence(sample))
                candidates.push_back(
                    {{.format = format, .separator = separator, .fits_few = 2 * evidence < data}, evidence});
    }
    if (!candidates.empty()) return best_of(std::move(candidates));
    if (named == nullptr) fail_to_detect(head, line_end);
    return {.format = named,
            .separator = separators.size() == 1 ? separators[0] : likely_separator(head, *named),
            .fits = false};
}

}  // namespace ssdsim
