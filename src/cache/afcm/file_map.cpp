#include "cache/afcm/file_map.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ssdsim/core/error.hpp"
#include "ssdsim/core/state.hpp"

namespace ssdsim::afcm {

FileMap::FileMap(Memory& memory, std::uint32_t extents, std::uint64_t extent_pages)
    : extent_pages_(extent_pages),
      owners_(memory, extents),
      in_use_(memory, extents * extent_pages),
      stored_(memory, extents * extent_pages) {}

std::uint32_t FileMap::allocate(Key key, bool reading) {
    const bool any_unused = first_unused_ < owners_.size();
    if (!any_unused && freed_.empty())
        throw DeviceError(
            fmt::format("the files fill the device: all {} of its extents of {} are taken. Use a larger "
                        "device, or, if the files are small or sparse, a smaller `extent` in the file_cache",
                        human_count(owners_.size()), format_size(extent_pages_ * FilePage::size)));
    // A freed extent has been trimmed, so an older file's data would cost nothing to read from there.
    std::uint32_t extent = 0;
    if (any_unused && (reading || freed_.empty())) {
        extent = first_unused_++;
    } else {
        extent = freed_.back();
        freed_.pop_back();
    }
    extents_.insert(key, extent);
    order_.insert(key);
    owners_[extent] = {key.first, key.second * extent_pages_};
    return extent;
}

Block FileMap::place(FilePage page, bool reading) {
    const Key key = key_of(page);
    const std::uint32_t* known = extents_.find(key);
    const std::uint32_t extent = known != nullptr ? *known : allocate(key, reading);
    const Block block(extent * extent_pages_ + page.page % extent_pages_);
    if (reading && !in_use(block)) set_stored(block);
    in_use_.set(block.value);
    return block;
}

std::optional<Block> FileMap::find(FilePage page) const {
    const std::uint32_t* extent = extents_.find(key_of(page));
    if (extent == nullptr) return std::nullopt;
    const Block block(*extent * extent_pages_ + page.page % extent_pages_);
    return in_use(block) ? std::optional(block) : std::nullopt;
}

FilePage FileMap::owner(Block block) const {
    const FilePage first = owners_[block.value / extent_pages_];
    return {first.file, first.page + block.value % extent_pages_};
}

void FileMap::discard(FilePage first, std::uint64_t end, std::vector<BlockRun>& runs) {
    runs.clear();
    if (first.page >= end) return;
    const auto freed_before = static_cast<std::ptrdiff_t>(freed_.size());
    const Key last = key_of({first.file, end - 1});
    for (auto key = order_.lower_bound(key_of(first)); key != order_.end() && *key <= last;) {
        const std::uint32_t extent = *extents_.find(*key);
        const std::uint64_t start = key->second * extent_pages_;
        const std::uint64_t from = std::max(start, first.page);
        const BlockRun run{Block(extent * extent_pages_ + from - start),
                           std::min(start + extent_pages_, end) - from};
        in_use_.clear(run.first.value, run.count);
        stored_.clear(run.first.value, run.count);
        runs.push_back(run);
        if (in_use_.count(extent * extent_pages_, extent_pages_) != 0) {
            ++key;
            continue;
        }
        runs.back() = {Block(extent * extent_pages_), extent_pages_};
        freed_.push_back(extent);
        extents_.erase(*key);
        key = order_.erase(key);
    }
    // The next file that is written in order takes them in the same order.
    std::reverse(freed_.begin() + freed_before, freed_.end());
}

void FileMap::persist(StateStream& state) {
    std::vector<Key> keys;
    for (const FilePage first : std::span(owners_.begin(), first_unused_)) keys.push_back(key_of(first));
    state.list("extent_files", keys, owners_.size(), ~0U, &Key::first);
    state.column("extent_numbers", keys, FilePage::end / extent_pages_, &Key::second);
    state.list("freed_extents", freed_, keys.size(), keys.size() - 1);
    state.bits("in_use", in_use_);
    state.bits("stored", stored_);
    if (!state.loading()) return;

    std::vector<bool> is_free(keys.size());
    for (const std::uint32_t extent : freed_) is_free[extent] = true;
    for (const Key& key : keys) {
        const std::uint32_t extent = first_unused_++;
        if (is_free[extent]) continue;
        require(extents_.insert(key, extent), "files and extents map to each other");
        order_.insert(key);
        owners_[extent] = {key.first, key.second * extent_pages_};
    }
    require(in_use_.count(keys.size() * extent_pages_, (owners_.size() - keys.size()) * extent_pages_) == 0,
            "a free extent holds no page");
}

void FileMap::audit() const {
    require(order_.size() == extents_.size() && order_.size() + freed_.size() == first_unused_,
            "every extent is a file's or free");
    for (const Key& key : order_)
        require(key_of(owners_[*extents_.find(key)]) == key, "files and extents map to each other");
    for (const std::uint32_t extent : freed_)
        require(in_use_.count(extent * extent_pages_, extent_pages_) == 0, "a free extent holds no page");
}

}  // namespace ssdsim::afcm
