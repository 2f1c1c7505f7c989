#pragma once

#include "ftl/zoned/zone_flash.hpp"
#include "ssdsim/core/aging.hpp"
#include "ssdsim/core/device.hpp"

namespace ssdsim {

/// The times are fitted to a WD ZN540: see docs/zones.md.
struct ZnsSettings {
    std::string over;
    std::optional<std::uint32_t> zone_dies;
    std::optional<std::uint32_t> zones;
    std::optional<Bytes> zone_size;
    std::optional<Bytes> block_size;
    std::optional<std::uint32_t> max_open;
    std::optional<std::uint32_t> max_active;
    Time open_time = 9600ns;
    Time close_time = 11us;
    Time finish_time = 1800us;
    Time reset_time = 1600us;
    Time full_reset_time = 15ms;

    void declare(Parameters& p);
    [[nodiscard]] ZoneLayout layout(const Wiring& wiring, const Geometry& g) const;
};

/// A zoned namespace. It maps zones to blocks, and copies nothing.
///
/// The zones' states, and the part-filled flash page of each, have capacitors behind them: they outlive a
/// power cut, and no program is torn.
class Zns final : public Device, public AgingDevice {
public:
    Zns(Wiring& wiring, const ZnsSettings& settings)
        : Zns(wiring, settings, attach_nand(wiring, "over", settings.over)) {}

    Ticket read(const Io& io) override;
    Ticket write(const Io& io) override;
    Ticket trim(const Io& io) override { refuse({.op = Op::trim, .offset = io.offset, .length = io.length}); }
    Ticket flush(Ticket after) override { return writes_.all(after); }
    [[nodiscard]] const Zones* zones() const override { return &zones_; }
    Ticket manage_zone(Op op, Zone zone, Ticket after) override;

    [[nodiscard]] Stamp peek(Lpn page) const override;
    void for_each_held(const PageRunVisitor& visit) const override;
    [[nodiscard]] Promise promise() const override { return {}; }
    Ticket recover(Ticket after) override;
    void persist(StateStream& state) override;
    void audit() const override;
    /// Every active zone may be finished at once.
    [[nodiscard]] std::uint64_t backlog_pages() const override {
        return std::uint64_t{layout_.max_active} * flash_.pages();
    }

    [[nodiscard]] FlashUse flash_use() const override;
    [[nodiscard]] double free_share() const override {
        return static_cast<double>(zones_.count(ZoneState::empty)) / layout_.count;
    }
    void set_wearing(bool wearing) override { nand_.set_wearing(wearing); }
    /// Fills the zones that lie within so many pages.
    std::uint64_t fill_quickly(std::uint64_t pages) override;

    [[nodiscard]] std::string description() const override;
    [[nodiscard]] std::string activity() const override;
    void report(const Figures& figures) const override;
    [[nodiscard]] std::vector<std::string> notes() const override;
    [[nodiscard]] std::vector<std::string> warnings() const override;

private:
    struct Counters {
        std::uint64_t pages_read = 0;
        std::uint64_t unwritten_reads = 0;
        std::uint64_t pages_written = 0;
        std::uint64_t padding = 0;
        std::uint64_t dropped = 0;
        std::uint64_t finishes = 0;
        std::uint64_t resets = 0;
        std::uint64_t implicit_closes = 0;
    };

    /// What is under way in a zone.
    struct Pending {
        Ticket command;           // its last zone command
        Ticket open_page;         // the data in its part-filled flash page
        std::uint32_t from_host;  // blocks there that `Io::unprogrammed` has counted
    };

    Zns(Wiring& wiring, const ZnsSettings& settings, Nand& nand)
        : Zns(wiring, settings, nand, settings.layout(wiring, nand.geometry())) {}
    Zns(Wiring& wiring, const ZnsSettings& settings, Nand& nand, const ZoneLayout& layout);

    [[nodiscard]] std::uint64_t blocks_written(Zone zone) const {
        return shape().page_at(zones_.written(zone)).value;
    }
    [[nodiscard]] std::uint32_t flash_page(std::uint64_t block) const {
        return static_cast<std::uint32_t>(block >> part_bits_);
    }
    [[nodiscard]] std::uint32_t part_of(std::uint64_t block) const {
        return static_cast<std::uint32_t>(block & (parts_ - 1));
    }
    /// Whether a block that has been written still waits for its flash page to fill.
    [[nodiscard]] bool is_in_open_page(Zone zone, std::uint64_t block) const {
        return is_active(zones_.state(zone)) && flash_page(block) == flash_page(blocks_written(zone));
    }
    [[nodiscard]] std::span<PageContent> open_page(Zone zone) const {
        return {&open_pages_[context().checking ? std::size_t{zone.value} * parts_ : 0], parts_};
    }
    [[nodiscard]] std::uint64_t buffered() const;
    [[nodiscard]] Cause cause() const { return context().origin.collecting ? Cause::gc : Cause::host; }

    [[noreturn]] void refuse(const Request& request) const;
    void open(Zone zone, ZoneState how) { counters_.implicit_closes += zones_.open(zone, how) ? 1 : 0; }
    void fill(Zone zone) {
        zones_.set_state(zone, flash_.is_last_life(zone) ? ZoneState::read_only : ZoneState::full);
    }
    Ticket read_zone(Zone zone, std::uint64_t first, std::uint64_t end, Ticket after);
    Ticket finish(Zone zone, Ticket after);
    Ticket reset(Zone zone, Ticket after);
    void label(Zone zone);

    ZnsSettings settings_;
    Nand& nand_;
    ZoneLayout layout_;
    std::uint32_t parts_;  // blocks of a flash page
    int part_bits_;
    Counters& counters_;
    Zones& zones_;
    ZoneFlash flash_;
    Table<PageContent>& open_pages_;  // one for all, unless checking
    Table<Pending, Zone> pending_;
    Server controller_;
    Outstanding writes_;
};

}  // namespace ssdsim
