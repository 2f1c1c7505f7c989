#include <algorithm>

#include "core/text.hpp"
#include "trace/digits.hpp"
#include "trace/table/parser.hpp"

namespace ssdsim {
namespace {

/// `0.449518165 ; 37766917 ; 14 ; W ; 0.0 ; 0.0`. The last two, a replay's delay and duration, are not read.
TableLayout blkreplay_layout() {
    using enum TableLayout::Role;
    return {.columns = {{"start", time}, {"sector", offset}, {"length", length}, {"op", op}},
            .op_words = {{"r", Op::read}, {"w", Op::write}},
            .offset_unit = sector_size,
            .length_unit = sector_size,
            .more_fields = true};
}

class BlkreplayParser final : public TableParser {
public:
    explicit BlkreplayParser(const TraceOptions& options) : TableParser(blkreplay_layout(), options) {}

    /// Without its header, only its separator and a fraction in front tell it from SPC's columns.
    [[nodiscard]] std::size_t evidence(std::span<const Line> sample) const override {
        const auto marks = [&](const Line& line) {
            const std::size_t point = line[0].find_first_of(".,");
            return matches(line) &&
                   (!is_record(line) || (line.separator() == ';' && point != std::string_view::npos &&
                                         line[0].size() - point > 2));
        };
        return format_named() || std::ranges::any_of(sample, marks) ? TableParser::evidence(sample) : 0;
    }

    void parse(const Line& line, RecordSink& sink) override {
        // Each load starts with a licence, so loads that were joined have prose among their records.
        if (line.filled() < 4 && !is_record(line)) return sink.count("lines of text, left out");
        TableParser::parse(line, sink);
    }

private:
    static bool is_record(const Line& line) {
        const std::string_view first = trimmed(line[0]);
        return !first.empty() && is_digit(first[0]);
    }

    /// blkreplay reads one letter, and its first converter left the others of RWBS in.
    [[nodiscard]] const TableLayout::OpWord* other_op_word(std::string_view word) const override {
        if (word.empty() || word.find_first_not_of("ASMBF", 1) != std::string_view::npos) return nullptr;
        return word[0] == 'R' ? meaning(Op::read) : word[0] == 'W' ? meaning(Op::write) : nullptr;
    }
};

const Registration<TraceFormat> blkreplay_format{
    {"blkreplay", "The loads of blkreplay.",
     [](const TraceOptions& options) { return std::make_unique<BlkreplayParser>(options); }, ';',
     table_options()}};

}  // namespace
}  // namespace ssdsim
