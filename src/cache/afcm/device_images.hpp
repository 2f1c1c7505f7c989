#pragma once

#include <span>

#include "cache/afcm/addresses.hpp"
#include "core/hash_map.hpp"
#include "core/sparse_table.hpp"

namespace ssdsim::afcm {

/// Only under `--check`. A device holds one stamp a page, and a file page is 64 of them; so each write sends
/// down a new stamp, and the lines that it stands for are kept here. They come back only if that stamp does.
///
/// It is part of the medium, and lives through a power cut. It holds at most two images of each page on the
/// device: the newest, and the last that was safe from a cut.
class DeviceImages {
public:
    DeviceImages(Memory& memory, const Shape& shape, bool may_fail);

    /// How many of the device's pages a block lies in.
    [[nodiscard]] std::size_t stamps_per_block() const { return divide_up(FilePage::size, page_size_); }

    /// Gives the stamps, or the patch, with which to write `image`.
    void encode(const Device& device, Block block, const PageImage& image, std::span<Stamp> stamps);
    /// What a read that returned `stamps` holds: torn lines wherever they are wrong.
    [[nodiscard]] PageImage decode(Block block, std::span<const Stamp> stamps) const;
    void forget(BlockRun run);

    /// Everything written so far is safe from a cut.
    void settle();
    /// Goes on from what the device holds after a cut.
    void reconcile(const Device& device);

private:
    [[nodiscard]] Lpn page_of(Block block) const { return Lpn(block.value * FilePage::size / page_size_); }
    [[nodiscard]] LineSet lines_in(Lpn page) const;
    [[nodiscard]] bool is_allowed_rollback(Lpn page, Stamp found) const;
    void reconcile(Lpn page, Stamp found);

    Bytes page_size_;
    bool may_fail_;
    SparseTable<Stamp> stamps_;  // blank where no file's data was written, so that anything may be there
    HashMap<std::uint64_t, PageImage> images_;
    // What the writes that are not safe yet have replaced.
    HashMap<std::uint64_t, Stamp> safe_stamps_;
    HashMap<std::uint64_t, PageImage> safe_images_;
    std::uint64_t version_ = 1;
    std::uint64_t safe_version_ = 1;
};

}  // namespace ssdsim::afcm
