#pragma once

#include <gmock/gmock.h>

#include <deque>

#include "cache/cdm/nvm_cache.hpp"
#include "ssdsim/core/stacked_device.hpp"
#include "support/rig.hpp"

namespace ssdsim::cdm {

inline constexpr Bytes page_bytes = 4 * KiB;

/// A cache of so many frames over 48 pages of flash on one die. A read of flash takes 125 us and a program
/// 300; a read of NVM takes 10 us and a write 20.
Config tiny(const std::string& scheme, std::uint64_t frames);

/// Between the cache and the FTL: notes what passes, and can play GC.
class Spy final : public StackedDevice, public RemovablePages, RemovablePages::Listener {
public:
    struct Note {
        enum class Kind { read, write, drop } kind;
        std::uint64_t page;
        bool operator==(const Note&) const = default;
    };

    Spy(Context& context, Device& ftl)
        : StackedDevice(context, ftl), ftl_(dynamic_cast<RemovablePages&>(ftl)) {}

    Ticket read(const Io& io) override;
    Ticket write(const Io& io) override;
    [[nodiscard]] std::string description() const override { return "a spy"; }
    void report(const Figures& /*figures*/) const override {}

    void set_listener(RemovablePages::Listener& listener) override;
    bool set_removable(Lpn page, bool removable) override { return ftl_.set_removable(page, removable); }
    [[nodiscard]] std::optional<bool> is_removable(Lpn page) const override {
        return ftl_.is_removable(page);
    }

    /// Drops a page as GC would, whatever its mark.
    void drop(Lpn page);

    std::deque<Note> notes;
    Placement last_placement;

private:
    Ticket dropped(Lpn page, Ticket after) override;

    RemovablePages& ftl_;
    RemovablePages::Listener* listener_ = nullptr;
};

/// The rig with a spy under its cache.
class SpyRig : public test::Rig {
public:
    explicit SpyRig(Config config);

    [[nodiscard]] State state(std::uint64_t page) const { return cache_->state_of(Lpn(page)); }
    [[nodiscard]] FlashCopy flash(std::uint64_t page) const;
    [[nodiscard]] Spy& spy() const { return *spy_; }

private:
    NvmCache* cache_;
    Spy* spy_;
};

}  // namespace ssdsim::cdm
