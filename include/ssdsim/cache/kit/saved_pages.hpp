#pragma once

#include <functional>
#include <vector>

#include "ssdsim/core/device.hpp"
#include "ssdsim/core/state.hpp"

namespace ssdsim {

/// A cached page as a saved drive has it. Each cache says what its marks mean.
struct SavedPage {
    Lpn page;
    Placement placement{};
    std::uint8_t mark = 0;
};

/// Up to `longest` of them, on a device of this shape.
inline void persist_pages(StateStream& state, std::string_view name, std::vector<SavedPage>& pages,
                          std::uint64_t longest, const Shape& shape, std::uint8_t greatest_mark) {
    state.list(name, pages, longest, shape.pages - 1, &SavedPage::page);
    state.column("streams", pages, UINT16_MAX,
                 [](SavedPage& page) -> auto& { return page.placement.stream; });
    state.column("volumes", pages, UINT16_MAX,
                 [](SavedPage& page) -> auto& { return page.placement.volume; });
    state.column("marks", pages, greatest_mark, &SavedPage::mark);
}

/// What a page that is being loaded into a cache is taken to hold.
using LoadedData = std::function<Stamp(Lpn page, bool dirty)>;

/// A clean page holds what `below.peek` gives.
template <class Below>
LoadedData data_over(const Context& context, const Below& below) {
    return [&below, checking = context.checking](Lpn page, bool dirty) {
        return !checking ? Stamp{} : dirty ? Stamp::loaded_dirty(page) : below.peek(page);
    };
}

}  // namespace ssdsim
