#pragma once

#include <vector>

#include "cache/afcm/device_images.hpp"
#include "ssdsim/cache/kit/backing_store.hpp"

namespace ssdsim::afcm {

/// The device below, in file pages. Images are null without `--check`.
class FileBlocks {
public:
    FileBlocks(Wiring& wiring, Device& device);

    [[nodiscard]] Device& device() const { return store_.device(); }

    Ticket read(Block block, PageImage* image, Ticket after);
    Ticket write(Block block, const PageImage* image, Placement placement, Ticket after);
    /// Ends when every write so far is durable.
    Ticket flush();

    /// The data there is no file's any more. It takes no persistent step, as `trim` may.
    void forget(BlockRun run);
    Ticket trim(BlockRun run) { return device().trim(io_of(run, nullptr, {})); }

    [[nodiscard]] PageImage peek(Block block) const;
    void recover();
    void persist(StateStream& state) { store_.persist(state); }

private:
    static Io io_of(BlockRun run, Stamp* stamps, Ticket after) {
        return {run.first.value * FilePage::size, run.count * FilePage::size, stamps, after};
    }

    BackingStore store_;
    DeviceImages* images_ = nullptr;
    std::vector<Stamp> stamps_;
};

}  // namespace ssdsim::afcm
