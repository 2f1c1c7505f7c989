#pragma once

#include <optional>
#include <vector>

#include "core/hash_map.hpp"
#include "ssdsim/core/device.hpp"
#include "ssdsim/core/state.hpp"

namespace ssdsim {

/// Tells cold writes from hot ones: the first write of a page in each window of trace time is cold.
class HotWindow {
public:
    /// Without a `length`, no write is cold.
    explicit HotWindow(std::optional<Time> length) : length_(length) {}

    /// Returns whether this write of the page is cold.
    bool note_write(Lpn page) { return length_ && written_.insert(page.value, true); }

    /// The first request that comes after a window's end is the last of that window.
    void end_request(Time now) {
        if (!length_ || now <= end_) return;
        written_.clear();
        end_ = now + *length_;
    }

    void persist(StateStream& state, const Shape& shape) {
        using Written = std::pair<std::uint64_t, bool>;
        std::vector<Written> pages = written_.sorted();
        state.list("written_in_window", pages, shape.pages, shape.pages - 1, &Written::first);
        state.number("window_end", end_);
        if (!state.loading()) return;
        for (const Written& page : pages) written_.insert(page.first, true);
    }

private:
    std::optional<Time> length_;
    HashMap<std::uint64_t, bool> written_;
    Time end_ = -1ns;
};

}  // namespace ssdsim
