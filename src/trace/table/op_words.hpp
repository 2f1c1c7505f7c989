#pragma once

#include <array>
#include <string_view>
#include <utility>
#include <vector>

#include "ssdsim/trace/table.hpp"
#include "trace/digits.hpp"

namespace ssdsim {

/// For a layout that lists none.
std::vector<TableLayout::OpWord> usual_op_words();
/// From --op-words: "read=0,write=1,ignore=N". Throws an InputError.
std::vector<TableLayout::OpWord> given_op_words(std::string_view list);

/// Finds most words of a list with no search, since which comes next in a trace cannot be predicted.
class ShortOpWords {
public:
    /// `words` outlives it.
    explicit ShortOpWords(const std::vector<TableLayout::OpWord>& words);

    /// In either case. After null, the word may still be in the list.
    [[nodiscard]] const TableLayout::OpWord* find(std::string_view word) const {
        const std::uint64_t key = key_of(word);
        const auto& [known, meaning] = slots_[slot_of(key)];
        return known == key ? meaning : nullptr;
    }

private:
    /// A word of 1 to 7 bytes in lower case, with its size, as a number; 0 for any other.
    static std::uint64_t key_of(std::string_view word) {
        if (word.empty() || word.size() > 7) return 0;
        const std::uint64_t bytes = load_few(word.data(), word.size());
        const std::uint64_t capitals = bytes_below(bytes, 'Z' + 1) & ~bytes_below(bytes, 'A');
        return bytes | capitals >> 2 | std::uint64_t{word.size()} << 56;
    }
    static std::size_t slot_of(std::uint64_t key) { return key * 0x9e3779b97f4a7c15 >> 58; }

    std::array<std::pair<std::uint64_t, const TableLayout::OpWord*>, 64> slots_{};
};

}  // namespace ssdsim
