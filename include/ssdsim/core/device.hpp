#pragma once

#include <bit>
#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "ssdsim/core/component.hpp"
#include "ssdsim/core/request.hpp"
#include "ssdsim/core/stamp.hpp"
#include "ssdsim/core/zones.hpp"

namespace ssdsim {

/// What an FTL may place data by. A cache keeps it with a dirty page, for the write-back.
struct Placement {
    std::uint16_t stream = 0;
    std::uint16_t volume = 0;
};

/// What one layer asks of the next: at least a byte, all inside the device.
struct Io {
    Bytes offset = 0;
    Bytes length = 0;
    /// One for each page touched, or null: the data to write, or room for what is read.
    /// For a page that is written in part it is a patch (`Stamp::patched`).
    Stamp* stamps = nullptr;
    /// Nothing that this causes may start before.
    Ticket after{};
    Placement placement{};
    /// Kept beside each page that is written, by an FTL with `TaggedPages`.
    std::uint64_t tag = 0;
    /// The trace's request, if this is all or part of one; null for a layer's own traffic.
    const Request* origin = nullptr;
    /// For a write, if not null. An FTL that acknowledges pages from a part-filled flash page adds one for
    /// each, and takes one off for each whose program this write starts.
    std::int64_t* unprogrammed = nullptr;
};

/// One page of an `Io`.
struct IoPage {
    Lpn lpn;
    bool whole;
    Stamp* stamp;

    /// What to write: the data, or a patch if not `whole`.
    [[nodiscard]] Stamp data() const { return stamp != nullptr ? *stamp : Stamp{}; }
    /// Answers a read.
    void deliver(Stamp data) const {
        if (stamp != nullptr) *stamp = data;
    }
};

/// Is called with `count` pages from `first`.
using PageRunVisitor = std::function<void(Lpn first, std::uint64_t count)>;

/// How a device looks from above.
struct Shape {
    Bytes page_size = 4 * KiB;  ///< A power of two.
    std::uint64_t pages = 0;
    /// Pages of an erase block, for caches that group by it; 0 if there is no such thing.
    std::uint32_t pages_per_block = 0;
    /// If not empty, the sizes of the parts that lie end to end and each take one trace volume.
    std::vector<Bytes> partitions{};
    /// Whether it is on the host's side of the link.
    bool on_host = false;

    [[nodiscard]] Bytes capacity() const { return pages * page_size; }
    [[nodiscard]] Lpn page_at(Bytes offset) const { return Lpn(offset >> std::countr_zero(page_size)); }
    [[nodiscard]] Bytes offset_of(Lpn page) const { return page.value * page_size; }
    [[nodiscard]] std::uint64_t pages_in(const Io& io) const {
        return page_at(io.offset + io.length - 1) - page_at(io.offset) + 1;
    }
};

/// A block device. Every FTL, cache and disk is one.
///
/// Each call changes state at once, so calls take effect in the order in which they are made. It returns a
/// ticket that ends when the caller would see the completion, never before `after`.
class Device : public Component {
public:
    [[nodiscard]] const Shape& shape() const { return shape_; }

    virtual Ticket read(const Io& io) = 0;
    virtual Ticket write(const Io& io) = 0;
    /// Pages that are covered whole become blank; the others stay as they are.
    virtual Ticket trim(const Io& io) = 0;
    /// Ends once every earlier write has, and is durable.
    virtual Ticket flush(Ticket after) = 0;

    /// What a read would return, changing and counting nothing. Only the checker may use it.
    [[nodiscard]] virtual Stamp peek(Lpn page) const = 0;
    /// Names every page that may not be blank, in any order and as often as it likes. The checker looks only
    /// at these and at those that the host wrote, so a layer that names few is cheap to check.
    virtual void for_each_held(const PageRunVisitor& visit) const { visit(Lpn(0), shape_.pages); }
    [[nodiscard]] virtual Promise promise() const = 0;

    /// The devices that hold this one's data for good. Preconditioning fills the FTLs that it finds this way.
    virtual std::vector<Device*> backing() { return {}; }
    /// This page will be asked for soon: a chance to fetch its map entry into the processor's cache.
    virtual void prefetch(Lpn /*page*/) const {}

    /// Null unless it is zoned. Then its pages are the logical blocks, it takes no trim, and the caller has
    /// checked each call against these, which outlive a power cut. An append is a write at the write pointer.
    [[nodiscard]] virtual const Zones* zones() const { return nullptr; }
    /// Opens, closes, finishes or resets one.
    virtual Ticket manage_zone(Op /*op*/, Zone /*zone*/, Ticket /*after*/) {
        throw Fault("the device has no zones");
    }

    /// `count` whole pages.
    [[nodiscard]] Io pages(Lpn first, std::uint64_t count, Stamp* stamps, Ticket after) const {
        return {shape_.offset_of(first), count * shape_.page_size, stamps, after};
    }
    Ticket read_page(Lpn page, Stamp& data, Ticket after) { return read(pages(page, 1, &data, after)); }
    Ticket write_page(Lpn page, Stamp data, Ticket after, Placement placement = {}) {
        Io io = pages(page, 1, &data, after);
        io.placement = placement;
        return write(io);
    }
    Ticket trim_page(Lpn page, Ticket after) { return trim(pages(page, 1, nullptr, after)); }

protected:
    Device(Context& context, Shape shape) : context_(context), shape_(std::move(shape)) {}

    [[nodiscard]] Context& context() const { return context_; }
    [[nodiscard]] Engine& engine() const { return context_.engine; }

    /// Calls `serve(IoPage)`, which returns a ticket, for each page in rising order. Ends when all have.
    template <class Serve>
    Ticket for_each_page(const Io& io, Serve serve) const {
        return for_each_page(io, io.after, serve);
    }

    /// The same, but it ends with `all` and not `io.after`: that saves a join if each ticket waits for the
    /// latter.
    template <class Serve>
    Ticket for_each_page(const Io& io, Ticket all, Serve serve) const {
        const Bytes end = io.offset + io.length;
        Stamp* stamp = io.stamps;
        Lpn page = shape_.page_at(io.offset);
        for (Bytes at = shape_.offset_of(page); at < end; ++page) {
            const Bytes start = std::exchange(at, at + shape_.page_size);
            const bool whole = start >= io.offset && at <= end;
            all = engine().join(all, serve(IoPage{page, whole, stamp}));
            if (stamp != nullptr) ++stamp;
        }
        return all;
    }

private:
    Context& context_;
    Shape shape_;
};

/// The block device that the reference parameter `key` names, zoned or not.
inline Device& attach_any_device(Wiring& wiring, std::string_view key, const std::string& component) {
    return wiring.attach<Device>(key, component, "a block device: an FTL, a cache or a disk");
}

/// The same for a layer that writes wherever it likes.
inline Device& attach_device(Wiring& wiring, std::string_view key, const std::string& component) {
    Device& device = attach_any_device(wiring, key, component);
    if (device.zones() != nullptr)
        wiring.fail(key, '"' + component +
                             "\" is zoned, and this layer knows no zones. Put a zoned_log between them");
    return device;
}

}  // namespace ssdsim
