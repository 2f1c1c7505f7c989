#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <functional>
#include <ranges>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ssdsim/core/slot_lists.hpp"

namespace ssdsim {

/// A drive that is being saved or loaded: named columns of whole numbers, one after another. One function
/// does both, so the two cannot disagree:
///
///     void persist(StateStream& state) override {
///         state.number("hand", hand_, frames_.size() - 1);
///         state.column("pages", frames_, shape().pages - 1, &Frame::page);
///     }
///
/// A value is an integer, a flag, an enum, an `Address`, or any other 8 bytes, such as a `Time`. A file may
/// be forged, so each has a `most`, above which loading throws an InputError; `require` what else must hold.
class StateStream {
public:
    /// The version of the file format that this release writes, and the newest that it reads.
    static constexpr std::uint32_t format_version = 1;
    static constexpr std::uint64_t any = ~std::uint64_t{0};

    virtual ~StateStream() = default;

    [[nodiscard]] bool loading() const { return mode_ == Mode::load; }

    template <class T>
    void number(std::string_view name, T& value, std::uint64_t most = any) {
        column(name, std::span(&value, 1), most);
    }

    /// A `field` of each record. There are as many when loading as when saving.
    template <class Records, class Field = std::identity>
    void column(std::string_view name, Records&& records, std::uint64_t most, Field field = {}) {
        const auto size = static_cast<std::uint64_t>(std::ranges::distance(records));
        if (begin(name, size, most) != size) refuse(name, "has another length than the config gives it");
        transfer_all(records, most, field);
    }

    /// The same for a vector of up to `longest` records, which loading resizes. Any further fields of its
    /// records follow as columns.
    template <class Record, class Field = std::identity>
    void list(std::string_view name, std::vector<Record>& records, std::uint64_t longest, std::uint64_t most,
              Field field = {}) {
        const std::uint64_t size = begin(name, records.size(), most);
        if (size > std::min(longest, machine_memory() / 4 / sizeof(Record))) refuse(name, "is too long");
        records.resize(size);
        transfer_all(records, most, field);
    }

    /// For a column that only some drives have: whether it comes next. When saving, that is `if_saving`.
    bool has(std::string_view name, bool if_saving) { return loading() ? next_is(name) : if_saving; }

    void text(std::string_view name, std::string& text, std::uint64_t longest);
    void bits(std::string_view name, Bitmap& bits) { column(name, bits.words(), any); }

    /// The order of each of the `count` lists over so many `slots`. Loading replaces them, and returns the
    /// list of each slot, or `count` for one that is in none.
    std::vector<std::uint32_t> lists(std::string_view name, SlotLists& lists, std::uint32_t slots,
                                     std::uint32_t count);

protected:
    /// A `rehearsal` shows whether all could be saved, and looks at no values.
    enum class Mode { save, load, rehearsal };

    explicit StateStream(Mode mode) : mode_(mode) {}

    /// Starts a column of `size` values. When loading, returns how many the file has.
    virtual std::uint64_t begin(std::string_view name, std::uint64_t size, std::uint64_t most) = 0;
    /// Writes or reads its next values.
    virtual void transfer(std::span<std::uint64_t> values, std::uint64_t most) = 0;
    virtual bool next_is(std::string_view /*name*/) { return false; }

    [[noreturn]] static void refuse(std::string_view name, std::string_view why);

private:
    template <class T>
    static std::uint64_t encode(const T& value) {
        if constexpr (std::is_integral_v<T> || std::is_enum_v<T>) {
            return static_cast<std::uint64_t>(value);
        } else if constexpr (requires { value.value; }) {
            return value.value;
        } else {
            return std::bit_cast<std::uint64_t>(value);
        }
    }

    template <class T>
    static void decode(std::uint64_t number, T& value) {
        if constexpr (std::is_integral_v<T> || std::is_enum_v<T>) {
            value = static_cast<T>(number);
        } else if constexpr (requires { value.value; }) {
            decode(number, value.value);
        } else {
            value = std::bit_cast<T>(number);
        }
    }

    template <class Records, class Field>
    void transfer_all(Records& records, std::uint64_t most, Field field) {
        if (mode_ == Mode::rehearsal) return;
        const auto end = std::ranges::end(records);
        for (auto at = std::ranges::begin(records); at != end;) {
            const std::span values(batch_.data(), std::min<std::size_t>(batch_.size(), end - at));
            if (loading()) transfer(values, most);
            for (std::uint64_t& number : values) {
                auto& value = std::invoke(field, *at++);
                if (!loading()) {
                    number = encode(value);
                } else if (number != encode(value)) {  // so that a table's unused parts take no memory
                    decode(number, value);
                }
            }
            if (!loading()) transfer(values, most);
        }
    }

    Mode mode_;
    std::array<std::uint64_t, 1024> batch_{};
};

}  // namespace ssdsim
