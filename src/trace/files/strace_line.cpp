#include "trace/files/strace_line.hpp"

#include <algorithm>
#include <charconv>

#include "core/text.hpp"
#include "trace/digits.hpp"
#include "trace/fields.hpp"

namespace ssdsim {
namespace {

constexpr std::size_t not_found = std::string_view::npos;

/// Removes the front of `text` up to and with `mark`, and the blanks behind it.
void drop_through(std::string_view& text, char mark) {
    const std::size_t at = text.find(mark);
    text = trimmed(text.substr(at == not_found ? text.size() : at + 1));
}

std::string_view first_word(std::string_view text) {
    const auto blank = std::ranges::find_if(text, [](char c) { return c == ' ' || c == '\t'; });
    return text.substr(0, blank - text.begin());
}

/// `12`, or `12<name>` from -Y.
std::optional<std::uint64_t> take_pid(std::string_view& text) {
    constexpr std::uint64_t highest = 1 << 22;  // a larger number is a time
    std::uint64_t pid = 0;
    const char* const end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), pid);
    if (error != std::errc() || stop == end || pid > highest ||
        std::string_view(" \t<]").find(*stop) == not_found)
        return std::nullopt;
    text = std::string_view(stop, end);
    if (text[0] == '<') drop_through(text, '>');
    text = trimmed(text);
    return pid;
}

/// `10:15:32`, `10:15:32.000417` or `1700000000.000417`.
void take_strace_time(StraceLine& line) {
    const std::string_view word = first_word(line.body);
    if (word.empty() || !is_digit(word[0])) return;
    line.time_of_day = is_time_of_day(word);
    line.time_ns = parse_clock_time(word);
    if (line.time_ns) line.body = trimmed(line.body.substr(word.size()));
}

/// The place just past the string that opens at `at`.
std::size_t past_string(std::string_view text, std::size_t at) {
    for (++at; at < text.size(); ++at) {
        if (text[at] == '"') return at + 1;
        if (text[at] == '\\') ++at;
    }
    return text.size();
}

/// The place just past the annotation that opens at `at`. A path has its angle brackets escaped, but may
/// hold any others; a socket has `[a->b]`, and a device a second annotation inside the first.
std::size_t past_annotation(std::string_view text, std::size_t at) {
    const bool path = text.substr(at).starts_with("</") || text.substr(at).starts_with("<\\");
    std::size_t angles = 0, squares = 0;
    for (; at < text.size(); ++at) {
        const char c = text[at];
        if (!path && c == '"') at = past_string(text, at) - 1;
        if (!path && c == '[') ++squares;
        if (c == ']' && squares > 0) --squares;
        if (c == '<' && squares == 0) ++angles;
        if (c == '>' && squares == 0 && --angles == 0) return at + 1;
    }
    return text.size();
}

bool opens_annotation(std::string_view text, std::size_t at) {
    return (is_digit(text[at - 1]) || text.substr(0, at).ends_with("AT_FDCWD")) &&
           !text.substr(at).starts_with("<<");
}

/// The place of the comma or bracket that ends the argument at `at`, or the size of the text.
std::size_t argument_end(std::string_view text, std::size_t at) {
    for (std::size_t depth = 0; at < text.size(); ++at) {
        const char c = text[at];
        if (depth == 0 && (c == ',' || c == ')')) return at;
        if (c == '"') at = past_string(text, at) - 1;
        if (c == '<' && opens_annotation(text, at)) at = past_annotation(text, at) - 1;
        if (c == '(' || c == '[' || c == '{') ++depth;
        if ((c == ')' || c == ']' || c == '}') && depth > 0) --depth;
    }
    return text.size();
}

}  // namespace

StraceLine StraceLine::parse(std::string_view text) {
    StraceLine line;
    line.body = trimmed(text);
    line.pid_in_brackets = line.body.starts_with("[pid ");
    if (line.pid_in_brackets) line.body = trimmed(line.body.substr(5));
    line.pid = take_pid(line.body);
    if (line.pid_in_brackets) drop_through(line.body, ']');
    take_strace_time(line);
    if (line.time_ns && line.body.starts_with("(+")) drop_through(line.body, ')');  // -r beside -t
    // The call's number from -n, and the instruction pointer from -i.
    while (line.body.starts_with('[') &&
           line.body.find_first_not_of("0123456789abcdef? ", 1) == line.body.find(']'))
        drop_through(line.body, ']');
    return line;
}

std::string_view StraceLine::call_name() const {
    const auto end = std::ranges::find_if_not(
        body, [](char c) { return (c >= 'a' && c <= 'z') || is_digit(c) || c == '_' || c == '?'; });
    return end != body.end() && *end == '(' && !is_digit(body[0]) ? body.substr(0, end - body.begin()) : "";
}

std::string_view StraceLine::resumed_name() const {
    if (!body.starts_with("<... ")) return {};
    const std::size_t end = body.find(" resumed>", 5);
    return end == not_found ? "" : body.substr(5, end - 5);
}

bool StraceLine::is_event() const {
    return (body.starts_with("+++ ") && body.ends_with(" +++")) ||
           (body.starts_with("--- ") && body.find(" ---") != not_found);
}

Syscall::Syscall(std::string_view text, bool garbled) : text_(text), name_(text.substr(0, text.find('('))) {
    for (std::size_t start = name_.size() + 1; start <= text.size();) {
        const std::size_t end = argument_end(text, start);
        if (count_ < arguments_.size()) arguments_[count_++] = trimmed(text.substr(start, end - start));
        if (end < text.size() && text[end] == ',') {
            start = end + 1;
            continue;
        }
        const std::string_view rest = trimmed(text.substr(std::min(end + 1, text.size())));
        if (rest.starts_with('=')) {
            result_ = trimmed(rest.substr(1));
        } else if (garbled || count_ > 2) {
            // What `write` prints to the same stream comes behind its last argument.
            result_ = last_result(text.substr(start));
        }
        break;
    }
}

std::string without_verbose_numbers(std::string_view text) {
    std::string plain;
    std::size_t copied = 0;
    for (std::size_t at = 1; at < text.size(); ++at) {
        if (text[at] == '"') at = past_string(text, at) - 1;
        if (text[at] == '<' && (opens_annotation(text, at) || text.substr(0, at).ends_with("*/")))
            at = past_annotation(text, at) - 1;
        if (!text.substr(at).starts_with(" /* ")) continue;
        const std::size_t end = text.find(" */", at + 4);
        if (end == not_found) break;
        const std::string_view names = text.substr(at + 4, end - at - 4);
        std::size_t number = at;
        while (number > copied && std::string_view("0123456789abcdefx-").find(text[number - 1]) != not_found)
            --number;
        // Other remarks, such as `/* 47 vars */`, stay; and so does a result.
        if (number < at && !names.empty() && names[0] >= 'A' && names[0] <= 'Z' &&
            !text.substr(0, number).ends_with("= ")) {
            plain.append(text.substr(copied, number - copied)).append(names);
            copied = end + 3;
        }
        at = end + 2;
    }
    return plain.append(text.substr(copied));
}

std::string_view last_result(std::string_view text) {
    const std::size_t equals = text.rfind(" = ");
    if (equals == not_found || !trimmed(text.substr(0, equals)).ends_with(')')) return {};
    const std::string_view result = trimmed(text.substr(equals + 3));
    return result.starts_with('?') || strace_number(result) ? result : "";
}

std::optional<std::int64_t> strace_number(std::string_view text) {
    if (text.starts_with('[')) text.remove_prefix(1);
    const bool hex = text.starts_with("0x");
    const char* const end = text.data() + text.size();
    std::int64_t value = 0;
    const auto [stop, error] = std::from_chars(text.data() + (hex ? 2 : 0), end, value, hex ? 16 : 10);
    if (error != std::errc() || (stop != end && std::string_view(" \t<],").find(*stop) == not_found))
        return std::nullopt;
    return value;
}

std::string_view strace_annotation(std::string_view text) {
    const std::size_t at = text.find_first_of("< ");
    if (at == not_found || at == 0 || text[at] != '<') return {};
    const std::size_t end = past_annotation(text, at);
    // Newer versions put "(deleted)" behind the bracket and older ones inside it.
    return text.substr(at, end - at + (text.substr(end).starts_with("(deleted)") ? 9 : 0));
}

std::string strace_unescape(std::string_view text) {
    constexpr std::string_view letters = "abfnrtv", controls = "\a\b\f\n\r\t\v";
    std::string bytes;
    const char* const end = text.data() + text.size();
    for (const char* at = text.data(); at != end;) {
        if (const char c = *at++; c != '\\' || at == end) {
            bytes += c;
            continue;
        }
        const bool hex = *at == 'x';
        unsigned code = 0;
        const auto [stop, error] = std::from_chars(
            at + (hex ? 1 : 0), at + std::min<std::ptrdiff_t>(3, end - at), code, hex ? 16 : 8);
        if (error == std::errc()) {
            bytes += static_cast<char>(code);
            at = stop;
        } else {
            const std::size_t letter = letters.find(*at);
            bytes += letter == not_found ? *at : controls[letter];
            ++at;
        }
    }
    return bytes;
}

std::optional<std::string> strace_string(std::string_view text) {
    if (text.size() < 2 || text[0] != '"') return std::nullopt;
    return strace_unescape(text.substr(1, past_string(text, 0) - 2));
}

}  // namespace ssdsim
