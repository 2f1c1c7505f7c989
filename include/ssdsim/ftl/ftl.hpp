#pragma once

#include <optional>

#include "ssdsim/core/aging.hpp"
#include "ssdsim/core/device.hpp"
#include "ssdsim/media/nand.hpp"

namespace ssdsim {

/// A block device that writes flash out of place.
class Ftl : public Device, public AgingDevice {
public:
    [[nodiscard]] Nand& nand() const { return nand_; }
    [[nodiscard]] FlashUse flash_use() const final {
        const Geometry& g = nand_.geometry();
        return {shape().capacity(), g.pages() * g.page_size / shape().page_size, nand_.programs(),
                nand_.erases()};
    }
    void set_wearing(bool wearing) final { nand_.set_wearing(wearing); }
    /// Under `--check`, just after loading: the data and the tag that a page is to be taken to have. A cache
    /// that keeps its pages here tells them. Returns whether the page has a flash copy.
    virtual bool relabel(Lpn /*page*/, Stamp /*data*/, std::uint64_t /*tag*/) { return false; }

protected:
    Ftl(Context& context, Nand& nand, Shape shape) : Device(context, std::move(shape)), nand_(nand) {}

private:
    Nand& nand_;
};

/// An FTL whose GC can drop, and not copy, pages that are safe in the cache above.
class RemovablePages {
public:
    class Listener {
    public:
        virtual ~Listener() = default;
        /// GC has unmapped a removable page, and will erase it when the returned ticket ends. This is called
        /// from inside a call to the FTL, so it must not call the FTL.
        virtual Ticket dropped(Lpn page, Ticket after) = 0;
    };

    virtual ~RemovablePages() = default;
    virtual void set_listener(Listener& listener) = 0;
    /// Marks the page's flash copy, if it has one, as removable or as valid again. Returns whether it has.
    /// A write or a trim ends the mark, and so does a power cut.
    virtual bool set_removable(Lpn page, bool removable) = 0;
    /// Nothing if the page has no flash copy.
    [[nodiscard]] virtual std::optional<bool> is_removable(Lpn page) const = 0;
};

/// An FTL that can change a page which it has taken and has not begun to program.
class AmendablePages {
public:
    virtual ~AmendablePages() = default;
    /// Returns whether it was in time. That goes by the clock.
    virtual bool amend(Lpn page, Stamp data) = 0;
};

/// An FTL that keeps `Io::tag` beside each page, in runs with power cuts.
class TaggedPages {
public:
    virtual ~TaggedPages() = default;
    /// What is stored beside the page's flash copy, if it has one. Later writes have greater sequences.
    [[nodiscard]] virtual std::optional<OutOfBand> label(Lpn page) const = 0;
};

}  // namespace ssdsim
