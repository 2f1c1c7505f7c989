#pragma once

#include <memory_resource>
#include <optional>
#include <set>
#include <vector>

#include "cache/afcm/addresses.hpp"
#include "core/hash_map.hpp"

namespace ssdsim::afcm {

/// The file system's metadata: which extent of the device holds which part of which file. It is taken as
/// durable, and costs no I/O. A file is nothing but its extents, so one that is removed leaves nothing.
class FileMap {
public:
    FileMap(Memory& memory, std::uint32_t extents, std::uint64_t extent_pages);

    /// The page's address, which it is given if it has none. A page that is read before it is written
    /// existed before the trace began. Throws a DeviceError if the device is full.
    Block place(FilePage page, bool reading);
    /// Nothing if the page was never touched, or has been discarded since.
    [[nodiscard]] std::optional<Block> find(FilePage page) const;
    [[nodiscard]] FilePage owner(Block block) const;

    [[nodiscard]] bool in_use(Block block) const { return in_use_.test(block.value); }
    /// Whether the device has the page, in some version.
    [[nodiscard]] bool is_stored(Block block) const { return stored_.test(block.value); }
    void set_stored(Block block) { stored_.set(block.value); }

    /// Forgets a file's pages from `first` up to `end`, frees the extents that this covers, and lists the
    /// addresses in `runs`.
    void discard(FilePage first, std::uint64_t end, std::vector<BlockRun>& runs);

    [[nodiscard]] Bytes capacity() const { return owners_.size() * extent_pages_ * FilePage::size; }
    [[nodiscard]] Bytes allocated() const { return extents_.size() * extent_pages_ * FilePage::size; }
    void persist(StateStream& state);
    void audit() const;

private:
    using Key = std::pair<std::uint32_t, std::uint64_t>;  // a file, and an extent's number in it

    [[nodiscard]] Key key_of(FilePage page) const { return {page.file, page.page / extent_pages_}; }
    std::uint32_t allocate(Key key, bool reading);

    std::uint64_t extent_pages_;
    HashMap<Key, std::uint32_t> extents_;
    std::pmr::unsynchronized_pool_resource nodes_;
    std::pmr::set<Key> order_{&nodes_};  // the same keys, for ranges
    Table<FilePage> owners_;             // each extent's first page
    Bitmap in_use_;
    Bitmap stored_;
    std::vector<std::uint32_t> freed_;
    std::uint32_t first_unused_ = 0;
};

}  // namespace ssdsim::afcm
