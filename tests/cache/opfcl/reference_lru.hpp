#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace ssdsim::test {

/// An LRU cache, written as plainly as it can be.
struct ReferenceLru {
    std::size_t capacity;
    std::vector<std::uint64_t> pages{};  // oldest first

    [[nodiscard]] bool holds(std::uint64_t page) const { return std::ranges::count(pages, page) != 0; }
    bool remove(std::uint64_t page) { return std::erase(pages, page) != 0; }

    bool access(std::uint64_t page) {
        const bool hit = remove(page);
        pages.push_back(page);
        if (pages.size() > capacity) pages.erase(pages.begin());
        return hit;
    }
};

}  // namespace ssdsim::test
