#include "cache/afcm/file_blocks.hpp"

#include <algorithm>

namespace ssdsim::afcm {

FileBlocks::FileBlocks(Wiring& wiring, Device& device) : store_(device) {
    Context& context = wiring.context();
    if (!context.checking) return;
    images_ = &wiring.durable<DeviceImages>(context.memory, device.shape(), context.power.may_fail());
    stamps_.resize(images_->stamps_per_block());
}

Ticket FileBlocks::read(Block block, PageImage* image, Ticket after) {
    if (image == nullptr) return device().read(io_of({block, 1}, nullptr, after));
    // A page that the device forgets to deliver must not pass for the last one that it did.
    std::ranges::fill(stamps_, Stamp::torn());
    const Ticket done = device().read(io_of({block, 1}, stamps_.data(), after));
    *image = images_->decode(block, stamps_);
    return done;
}

Ticket FileBlocks::write(Block block, const PageImage* image, Placement placement, Ticket after) {
    if (image != nullptr) images_->encode(device(), block, *image, stamps_);
    Io io = io_of({block, 1}, image != nullptr ? stamps_.data() : nullptr, after);
    io.placement = placement;
    const Ticket done = store_.write(io);
    if (image != nullptr && store_.keeps_writes()) images_->settle();
    return done;
}

Ticket FileBlocks::flush() {
    const Ticket flushed = store_.flush();
    if (images_ != nullptr) images_->settle();
    return flushed;
}

void FileBlocks::forget(BlockRun run) {
    if (images_ != nullptr) images_->forget(run);
}

PageImage FileBlocks::peek(Block block) const {
    if (images_ == nullptr) return {};
    std::vector<Stamp> stamps(stamps_.size());
    const Lpn first = device().shape().page_at(block.value * FilePage::size);
    for (std::size_t i = 0; i < stamps.size(); ++i) stamps[i] = device().peek(first + i);
    return images_->decode(block, stamps);
}

void FileBlocks::recover() {
    if (images_ != nullptr) images_->reconcile(device());
}

}  // namespace ssdsim::afcm
