#pragma once

#include "ftl/store/sizing.hpp"
#include "ftl/store/store_device.hpp"

namespace ssdsim {

/// An FTL that is built on a `PageStore`, with what it offers to the caches above.
class StoreFtl : public StoreDevice<Ftl>, public RemovablePages, public TaggedPages, public AmendablePages {
public:
    [[nodiscard]] Promise promise() const final { return {}; }
    bool amend(Lpn page, Stamp data) final { return store_.amend(page, data); }
    bool relabel(Lpn page, Stamp data, std::uint64_t tag) final { return store_.relabel(page, data, tag); }

    void set_listener(Listener& listener) final { store_.set_listener(listener); }
    bool set_removable(Lpn page, bool removable) final { return store_.set_removable(page, removable); }
    [[nodiscard]] std::optional<bool> is_removable(Lpn page) const final { return store_.is_removable(page); }
    [[nodiscard]] std::optional<OutOfBand> label(Lpn page) const final { return store_.label(page); }

protected:
    StoreFtl(Wiring& wiring, Nand& nand, const StoreSettings& settings, std::uint64_t map_pages = 0)
        : StoreDevice(wiring, nand, settings, map_pages, wiring.context(), nand,
                      store_shape(nand.geometry(), settings)) {}
};

}  // namespace ssdsim
