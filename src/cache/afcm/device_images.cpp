#include "cache/afcm/device_images.hpp"

namespace ssdsim::afcm {

DeviceImages::DeviceImages(Memory& memory, const Shape& shape, bool may_fail)
    : page_size_(shape.page_size), may_fail_(may_fail), stamps_(memory, shape.pages) {}

/// The lines of a block that lie in this page of the device.
LineSet DeviceImages::lines_in(Lpn page) const {
    return lines_touched(page.value * page_size_, std::min(page_size_, FilePage::size));
}

void DeviceImages::encode(const Device& device, Block block, const PageImage& image,
                          std::span<Stamp> stamps) {
    PageImage& kept = images_[block.value];
    if (may_fail_) safe_images_.insert(block.value, kept);
    kept = image;
    ++version_;
    Lpn page = page_of(block);
    for (Stamp& stamp : stamps) {
        const Stamp old = stamps_.get(page.value);
        if (may_fail_) safe_stamps_.insert(page.value, old);
        stamp = stamps_.touch(page.value) = Stamp::of(page, version_);
        if (page_size_ > FilePage::size) stamp = stamp.patched(old != Stamp{} ? old : device.peek(page));
        ++page;
    }
}

PageImage DeviceImages::decode(Block block, std::span<const Stamp> stamps) const {
    const PageImage* kept = images_.find(block.value);
    PageImage image = kept != nullptr ? *kept : PageImage{};
    Lpn page = page_of(block);
    for (const Stamp stamp : stamps) {
        if (const Stamp sent = stamps_.get(page.value); sent != Stamp{} && sent != stamp)
            for_each_line(lines_in(page), [&](unsigned line) { image[line] = Stamp::torn(); });
        ++page;
    }
    return image;
}

void DeviceImages::forget(BlockRun run) {
    const Block end = run.first + run.count;
    for (Block block = run.first; block < end; ++block) {
        images_.erase(block.value);
        safe_images_.erase(block.value);
    }
    for (Lpn page(divide_up(run.first.value * FilePage::size, page_size_)); page < page_of(end); ++page) {
        stamps_.set(page.value, {});
        safe_stamps_.erase(page.value);
    }
}

void DeviceImages::settle() {
    safe_stamps_.clear();
    safe_images_.clear();
    safe_version_ = version_;
}

bool DeviceImages::is_allowed_rollback(Lpn page, Stamp found) const {
    const Stamp* safe = safe_stamps_.find(page.value);
    if (safe == nullptr) return false;
    return *safe == Stamp{} || found == *safe ||
           (found.version() > safe_version_ && found == Stamp::of(page, found.version()));
}

// A version between the safe one and the newest is taken for the safe one, the worst that it could be. To
// keep them all would take memory by the length of the trace.
void DeviceImages::reconcile(Lpn page, Stamp found) {
    if (found == stamps_.get(page.value)) return;
    const bool rolled_back = is_allowed_rollback(page, found);
    const Stamp damage = found == Stamp{} ? Stamp{} : Stamp::torn();
    const Bytes start = page.value * page_size_;
    for (Bytes block = start / FilePage::size; block * FilePage::size < start + page_size_; ++block) {
        PageImage* image = images_.find(block);
        const PageImage* safe = safe_images_.find(block);
        if (image == nullptr || (rolled_back && safe == nullptr)) continue;
        for_each_line(lines_in(page),
                      [&](unsigned line) { (*image)[line] = rolled_back ? (*safe)[line] : damage; });
    }
    stamps_.set(page.value, found);
}

void DeviceImages::reconcile(const Device& device) {
    stamps_.for_each_run([&](std::uint64_t first, std::uint64_t count) {
        for (Lpn page(first); page.value < first + count; ++page)
            if (stamps_.get(page.value) != Stamp{}) reconcile(page, device.peek(page));
    });
    settle();
}

}  // namespace ssdsim::afcm
