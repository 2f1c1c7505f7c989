#include "ssdsim/core/state.hpp"

#include <fmt/core.h>

#include <utility>

#include "ssdsim/core/error.hpp"

namespace ssdsim {

void StateStream::refuse(std::string_view name, std::string_view why) {
    throw InputError(fmt::format("its column `{}` {}", name, why));
}

void StateStream::text(std::string_view name, std::string& text, std::uint64_t longest) {
    std::vector<std::uint8_t> bytes(text.begin(), text.end());
    list(name, bytes, longest, 0xff);
    text.assign(bytes.begin(), bytes.end());
}

std::vector<std::uint32_t> StateStream::lists(std::string_view name, SlotLists& lists, std::uint32_t slots,
                                              std::uint32_t count) {
    std::vector<std::uint32_t> list_of(loading() ? slots : 0, count);
    if (loading()) lists.clear();
    for (std::uint32_t index = 0; index < count; ++index) {
        std::vector<SlotLists::Slot> order = lists.in_order(index);
        list(name, order, slots, slots - 1);
        if (!loading()) continue;
        for (const SlotLists::Slot slot : order) {
            if (std::exchange(list_of[slot], index) != count) refuse(name, "names something twice");
            lists.push_back(slot, index);
        }
    }
    return list_of;
}

}  // namespace ssdsim
