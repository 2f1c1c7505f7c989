#include "trace/table/op_words.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "trace/options.hpp"

namespace ssdsim {

std::vector<TableLayout::OpWord> usual_op_words() {
    return {{"read", Op::read},
            {"write", Op::write},
            {"trim", Op::trim},
            {"flush", Op::flush},
            {"fsync", Op::fsync},
            {"unlink", Op::unlink},
            {"truncate", Op::truncate},
            {"r", Op::read},
            {"w", Op::write},
            {"discard", Op::trim},
            {"unmap", Op::trim},
            {"fdatasync", Op::fsync},
            {"append", Op::append},
            {"zone_open", Op::zone_open},
            {"zone_close", Op::zone_close},
            {"zone_finish", Op::zone_finish},
            {"zone_reset", Op::zone_reset}};
}

std::vector<TableLayout::OpWord> given_op_words(std::string_view list) {
    const std::vector<TableLayout::OpWord> usual = usual_op_words();
    std::vector<TableLayout::OpWord> words;
    for (const std::string& item : option_items(lower_case(list))) {
        const std::vector<std::string> sides = split(item, '=');
        const auto op = std::ranges::find(usual, trimmed(sides[0]), &TableLayout::OpWord::word);
        if (sides.size() != 2 || (op == usual.end() && trimmed(sides[0]) != "ignore"))
            throw InputError(
                fmt::format("--op-words: expected OP=WORD, where OP is read, write, trim, flush, "
                            "fsync, unlink, truncate or ignore, but found `{}`",
                            excerpt(item)));
        const std::string word(trimmed(sides[1]));
        if (std::ranges::find(words, word, &TableLayout::OpWord::word) != words.end())
            throw InputError(fmt::format("--op-words: `{}` is given twice", excerpt(word)));
        words.push_back({word, op == usual.end() ? std::nullopt : op->op});
    }
    return words;
}

ShortOpWords::ShortOpWords(const std::vector<TableLayout::OpWord>& words) {
    // Of those that share a slot, the first in the list keeps it.
    for (std::size_t i = words.size(); i-- > 0;)
        if (const std::uint64_t key = key_of(words[i].word)) slots_[slot_of(key)] = {key, &words[i]};
}

}  // namespace ssdsim
