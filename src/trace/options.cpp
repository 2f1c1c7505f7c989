#include "trace/options.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/text.hpp"

namespace ssdsim {
namespace {

template <class T>
using Meanings = std::vector<std::pair<std::string, T>>;

Meanings<int> time_units() { return {{"s", 9}, {"ms", 6}, {"us", 3}, {"100ns", 2}, {"ns", 0}, {"ps", -3}}; }

Meanings<char> separator_names() {
    return {{"comma", ','}, {"semicolon", ';'}, {"bar", '|'}, {"tab", '\t'}, {"blanks", Line::blanks}};
}

template <class T>
std::vector<std::string> words_of(const Meanings<T>& meanings) {
    std::vector<std::string> words;
    words.reserve(meanings.size());
    for (const auto& meaning : meanings) words.push_back(meaning.first);
    return words;
}

template <class T>
T meaning_of(std::string_view word, const Meanings<T>& meanings, std::string_view option) {
    for (const auto& [known, meaning] : meanings)
        if (known == word) return meaning;
    throw InputError(fmt::format("{}: expected one of {}, but found `{}`", option,
                                 join(words_of(meanings), ", "), excerpt(word)));
}

/// One of `words`, or "auto", which is held as empty.
Kind<std::string> word_or_auto(std::vector<std::string> words) {
    words.insert(words.begin(), "auto");
    Kind<std::string> word = kind::word(words);
    word.parse = [parse = word.parse](const Json& json) -> std::optional<std::string> {
        std::optional<std::string> value = parse(json);
        if (value == "auto" || json == Json("")) return "";
        return value;
    };
    word.print = [](const std::string& value) { return value.empty() ? "auto" : value; };
    return word;
}

void declare_table_options(TraceOptions& o, Parameters& p) {
    p.add("time_unit", o.time_unit, word_or_auto(words_of(time_units())),
          "The unit of the time column: s, ms, us, 100ns, ns or ps.");
    p.add("offset_unit", o.offset_unit, kind::optional(kind::size(1, GiB)),
          "The size of what the offset column counts, such as 512 or 4KiB.");
    p.add("length_unit", o.length_unit, kind::optional(kind::size(1, GiB)),
          "The size of what the length column counts.");
    p.add("columns", o.columns, kind::text(),
          "Reads any table. The columns in order, with - for one to skip: `time,-,op,offset,length`. Or each "
          "by its name or number: `time=ts,op=3,...`. Also volume, stream and file.");
    p.add("op_words", o.op_words, kind::text(),
          "The words of the op column: `read=0,write=1,trim=D,ignore=N`.");
    p.add("separator", o.separator, kind::text(),
          "What stands between fields: comma, semicolon, bar, tab, blanks or any one character.");
}

void declare_trace_filters(TraceOptions& o, Parameters& p) {
    p.add("volume", o.volume, kind::text(),
          "Keeps only these volumes, named as `trace stats` shows them: `0,3`.");
    p.add("from", o.from, kind::time(0ns, 24h * 36500),
          "Keeps requests from this time into the trace: `10min`.");
    p.add("until", o.until, kind::optional(kind::time(0ns, 24h * 36500)), "Keeps requests before this time.");
    p.add("limit", o.limit, kind::optional(kind::count(1)),
          "Keeps at most this many requests of each trace.");
    if (o.until && *o.until <= o.from) p.fail("until", "it must be later than `from`");
}

}  // namespace

void TraceOptions::declare(Parameters& p) {
    p.add("format", format, word_or_auto(Registry<TraceFormat>::names()),
          "Overrides detection: " + join(Registry<TraceFormat>::names(), ", ") + ".");
    p.add("skip_bad_lines", skip_bad_lines, kind::flag(), "Counts lines that cannot be read, and goes on.");
    p.add("sort", sort, kind::flag(),
          "Sorts the whole trace by time first, in 32 bytes of memory a request.");
    p.add("keep_ties", keep_ties, kind::flag(),
          "Requests of the same time arrive at once, and are not spread over the tick of a coarse clock.");
    p.add("tick", tick, kind::optional(kind::time(1ns, 24h)),
          "The tick of the trace's clock, over which requests of the same time are spread: `10ms`.");
    p.add("without_zones", without_zones, kind::flag(),
          "For a drive that has no zones: takes appends as writes at the offset that they give, and leaves "
          "zone commands out.");
    if (keep_ties && tick) p.fail("tick", "it spreads the ties that `keep_ties` keeps. Give one of them");
    declare_table_options(*this, p);
    p.add("event", event, word_or_auto({"d", "q", "i", "c"}),
          "Which blktrace events are the requests: D sent to the device, Q queued, I inserted, C completed.");
    p.add("align", align, kind::choice<Align>({"keep", "shift", "round"}),
          "For unaligned requests. `shift` moves each volume so that most of its requests start on a page; "
          "`round` widens each request to whole pages.");
    p.add("align_to", align_to, kind::page_size(), "The page size for `align`.");
    declare_trace_filters(*this, p);
    p.add("in_turn", in_turn, kind::flag(), "Several traces run one after another, and not at once.");
}

const TraceFormat* named_format(const TraceOptions& options) {
    if (!options.columns.empty() && !options.format.empty() && options.format != "table")
        throw InputError(fmt::format("--columns and --format {} disagree. Give one of them", options.format));
    if (options.columns.empty() && options.format == "table")
        throw InputError("--format table needs --columns, such as --columns time,op,offset,length");
    const std::string name = options.columns.empty() ? options.format : "table";
    const TraceFormat* format = Registry<TraceFormat>::find(name);
    if (format == nullptr && !name.empty())
        throw InputError(fmt::format("--format: expected one of {}, but found `{}`",
                                     join(Registry<TraceFormat>::names(), ", "), excerpt(name)));
    return format;
}

std::string separators_to_try(const TraceOptions& options) {
    if (options.separator.empty()) return ",;|\t ";
    if (options.separator.size() == 1) return options.separator;
    return {meaning_of(options.separator, separator_names(), "--separator")};
}

int nanosecond_shift(std::string_view unit) { return meaning_of(unit, time_units(), "--time-unit"); }

std::vector<std::string> option_items(std::string_view list) {
    std::vector<std::string> items;
    if (list.empty()) return items;
    for (const std::string& item : split(list, ',')) items.emplace_back(trimmed(item));
    return items;
}

std::vector<std::string> idle_options(const TraceOptions& options, const TraceFormat& format) {
    const Meanings<bool> given{{"time_unit", !options.time_unit.empty()},
                               {"offset_unit", options.offset_unit.has_value()},
                               {"length_unit", options.length_unit.has_value()},
                               {"op_words", !options.op_words.empty()},
                               {"event", !options.event.empty()}};
    std::vector<std::string> sentences;
    if (options.align == TraceOptions::Align::keep && options.align_to != TraceOptions().align_to)
        sentences.emplace_back("--align-to has no effect without --align");
    for (auto [name, is_given] : given) {
        if (!is_given || std::ranges::find(format.options, name) != format.options.end()) continue;
        std::ranges::replace(name, '_', '-');
        sentences.push_back(
            fmt::format("--{} means nothing to the {} format, and was not used", name, format.name));
    }
    return sentences;
}

}  // namespace ssdsim
