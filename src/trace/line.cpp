#include "ssdsim/trace/line.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace ssdsim {
namespace {

/// A bit for each of 16 bytes.
struct ByteMarks {
    std::uint64_t separators = 0;
    std::uint64_t awkward = 0;  ///< Blanks, quotes and the like, which may be separators too.
};

ByteMarks mark_bytes(const char* bytes, char separator) {
#ifdef __SSE2__
    const __m128i all = _mm_loadu_si128(reinterpret_cast<const __m128i*>(bytes));
    return {static_cast<unsigned>(_mm_movemask_epi8(_mm_cmpeq_epi8(all, _mm_set1_epi8(separator)))),
            static_cast<unsigned>(_mm_movemask_epi8(_mm_cmplt_epi8(all, _mm_set1_epi8('#' + 1))))};
#else
    ByteMarks marks;
    for (unsigned i = 0; i < 16; ++i) {
        marks.separators |= std::uint64_t{bytes[i] == separator} << i;
        marks.awkward |= std::uint64_t{static_cast<signed char>(bytes[i]) <= '#'} << i;
    }
    return marks;
#endif
}

}  // namespace

void Line::assign(std::string_view text, char separator) {
    text_ = text;
    separator_ = separator;
    unquoted_.clear();
    if (split_plain()) return;
    undress();
    split_any();
}

/// Drops the colours that `grep --color` or a terminal's log adds, and where blanks separate, takes a web
/// page's no-break spaces for blanks.
void Line::undress() {
    constexpr std::string_view colour = "\x1b[", no_break_space = "\xc2\xa0";
    const bool spaces = separator_ == blanks && text_.find(no_break_space) != std::string_view::npos;
    if (!spaces && text_.find(colour) == std::string_view::npos) return;
    std::vector<char> plain;
    for (std::string_view rest = text_; !rest.empty();) {
        const std::size_t end =
            rest.starts_with(colour) ? rest.find_first_not_of("0123456789;", colour.size()) : 0;
        if (end > 0 && end < rest.size() && (rest[end] == 'm' || rest[end] == 'K')) {
            rest.remove_prefix(end + 1);
        } else {
            const bool space = spaces && rest.starts_with(no_break_space);
            plain.push_back(space ? ' ' : rest[0]);
            rest.remove_prefix(space ? no_break_space.size() : 1);
        }
    }
    undressed_ = std::move(plain);
    text_ = {undressed_.data(), undressed_.size()};
}

/// Splits a line that has no quotes, remarks or padding, 16 bytes at a time.
inline bool Line::split_plain() {
    const std::size_t length = text_.size();
    if (length < 16 || length > 1024) return false;
    if (fields_.size() <= length) fields_.resize(length + 1);
    const char* const text = text_.data();
    const char separator = separator_;
    const bool runs = separator == blanks;
    std::string_view* field = fields_.data();
    std::size_t start = 0;
    for (std::size_t block = 0; block < length; block += 64) {
        std::uint64_t ends = 0, awkward = 0;
        for (std::size_t at = block; at < std::min(length, block + 64); at += 16) {
            const std::size_t from = std::min(at, length - 16);
            const ByteMarks marks = mark_bytes(text + from, separator);
            awkward |= marks.awkward & ~marks.separators;
            ends |= marks.separators >> (at - from) << (at - block);
        }
        if (awkward != 0) return false;
        for (; ends != 0; ends &= ends - 1) {
            const std::size_t end = block + std::countr_zero(ends);
            if (!runs || end != start) *field++ = {text + start, end - start};
            start = end + 1;
        }
    }
    if (!runs || start < length) *field++ = {text + start, length - start};
    size_ = field - fields_.data();
    return true;
}

void Line::split_any() {
    size_ = 0;
    unquoted_.reserve(text_.size());
    const bool runs = separator_ == blanks;
    const auto padding = [&](char c) { return (c == ' ' || c == '\t') && (runs || c != separator_); };
    const auto separates = [&](char c) { return c == separator_ || (runs && c == '\t'); };
    const auto skip_padding = [&](std::string_view& text) {
        while (!text.empty() && padding(text[0])) text.remove_prefix(1);
    };
    std::string_view rest = text_;
    // A remark may follow the fields.
    if (rest.find('"') == std::string_view::npos)
        rest = rest.substr(0, std::min(rest.find(" # "), rest.find("\t# ")));
    for (skip_padding(rest); !(runs && rest.empty()); skip_padding(rest)) {
        if (!take_quoted(rest)) {
            std::string_view field = rest.substr(0, std::ranges::find_if(rest, separates) - rest.begin());
            rest.remove_prefix(field.size());
            while (!field.empty() && padding(field.back())) field.remove_suffix(1);
            push(field);
        }
        if (runs) continue;
        skip_padding(rest);
        if (rest.empty()) break;
        rest.remove_prefix(1);
    }
}

/// Takes a field in quotes, in which a doubled quote stands for one. Any other quote is plain text.
bool Line::take_quoted(std::string_view& rest) {
    if (!rest.starts_with('"')) return false;
    std::size_t close = rest.find('"', 1);
    while (close != std::string_view::npos && rest.substr(close).starts_with("\"\""))
        close = rest.find('"', close + 2);
    if (close == std::string_view::npos) return false;
    std::size_t next = close + 1;
    while (separator_ != blanks && next < rest.size() && rest[next] == ' ') ++next;
    if (next < rest.size() && rest[next] != separator_ && (separator_ != blanks || rest[next] != '\t'))
        return false;

    const std::size_t start = unquoted_.size();
    for (std::size_t i = 1; i < close; i += rest[i] == '"' ? 2 : 1) unquoted_.push_back(rest[i]);
    push({unquoted_.data() + start, unquoted_.size() - start});
    rest.remove_prefix(next);
    return true;
}

void Line::push(std::string_view field) {
    if (size_ == fields_.size()) fields_.emplace_back();
    fields_[size_++] = field;
}

}  // namespace ssdsim
