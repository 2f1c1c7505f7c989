#include "ftl/store/steady_state.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

#include "ftl/policy/heat_classifier.hpp"
#include "ftl/store/collector.hpp"

namespace ssdsim {
namespace {

/// The live pages of `units` full units, the oldest first, in FIFO's steady state: each has lost the same
/// share more than the next.
std::vector<std::uint32_t> fifo_profile(std::uint32_t units, std::uint32_t slots, std::uint32_t live) {
    std::vector<double> kept(units);
    double low = 0, high = 1;
    for (int step = 0; step < 50; ++step) {
        const double ratio = (low + high) / 2;
        double pages = slots;
        for (double& unit : kept | std::views::reverse)
            unit = std::exchange(pages, pages > 1e-9 ? pages * ratio : 0);
        (std::accumulate(kept.begin(), kept.end(), 0.0) < live ? low : high) = ratio;
    }
    std::vector<std::uint32_t> profile;
    double owed = 0;
    for (const double wanted : kept) {
        const std::uint32_t room_after = (units - 1 - static_cast<std::uint32_t>(profile.size())) * slots;
        owed += wanted;
        const std::uint32_t pages = std::clamp(static_cast<std::uint32_t>(std::max(owed, 0.0)),
                                               live - std::min(live, room_after), std::min(live, slots));
        profile.push_back(pages);
        owed -= pages;
        live -= pages;
    }
    return profile;
}

/// Ages each region with counts of pages in place of pages.
class CountAger {
public:
    CountAger(Space& space, const StoreSettings& settings, std::uint64_t pages, Random& random)
        : space_(space),
          allocator_(space.allocator),
          striping_(space.striping),
          units_(striping_.units_per_region()),
          slots_(striping_.data_slots()),
          pages_(pages),
          random_(random),
          least_free_(allocator_.layout().reserve + (settings.paced ? settings.headroom.of(units_) : 0)),
          grain_(std::max(std::min(slots_ / grains_a_unit, striping_.slots() / grains_in_all), 1U)),
          gain_(std::max(slots_ - start_of(0).front(), 1U)) {
        if (settings.stream_by == StoreSettings::StreamBy::classifier)
            classifier_.emplace(memory_, classified_pages, settings.streams);
    }

    /// What GC gains from a victim, roughly.
    [[nodiscard]] std::uint32_t gain() const { return gain_; }

    void age(Space::Region& region, const std::atomic<bool>& interrupt) {
        constexpr std::uint64_t turns = 3;
        std::uint64_t written = 0;
        // Policies go by the writes to all regions. These start and end at the same time in each.
        const auto tick = [&](std::uint64_t pages) {
            space_.writes = (written += pages) * striping_.regions();
        };
        const std::vector<std::uint32_t> profile = start_of(region.index);
        tick((units_ - profile.size()) * std::uint64_t{gain_});
        for (const std::uint32_t live : profile) {
            tick(gain_);
            allocator_.advance(region, allocator_.frontier(region, 0), slots_, live);
        }
        // It ends halfway through a unit, so that a short run is as likely to see a collection more as one
        // less.
        const std::uint64_t rounds = divide_up(turns * units_ * gain_, slots_) + allocator_.layout().lanes;
        for (const std::uint64_t end = written + rounds * slots_ + slots_ / 2; written < end && !interrupt;) {
            const EraseUnit unit = region.first_unit + static_cast<std::uint32_t>(random_.below(units_));
            if (random_.below(slots_) >= allocator_.live_pages(unit)) continue;
            const auto count = static_cast<std::uint32_t>(
                std::min<std::uint64_t>(std::min(grain_, allocator_.live_pages(unit)), end - written));
            allocator_.release(unit, count);
            collect(region);
            tick(count);
            write(region, classifier_ ? classifier_->classify(Lpn(random_.below(classified_pages))) : 0,
                  count);
        }
        for (Space::Frontier& open : region.lanes)
            if (const std::uint32_t padding = space_.flash.unfilled(open); padding != 0)
                allocator_.advance(region, open, padding, 0);
    }

private:
    // Pages are overwritten a grain at a time. That makes units differ more than they would, of which greedy
    // takes advantage, but by under 1% with this many grains.
    static constexpr std::uint32_t grains_a_unit = 1024;
    static constexpr std::uint32_t grains_in_all = 1 << 23;
    static constexpr std::uint64_t classified_pages = 4096;

    [[nodiscard]] std::vector<std::uint32_t> start_of(std::uint32_t region) const {
        const auto live =
            static_cast<std::uint32_t>((pages_ + striping_.regions() - 1 - region) / striping_.regions());
        const std::uint64_t not_full =
            std::min<std::uint64_t>(least_free_ + allocator_.layout().lanes, units_);
        return fifo_profile(static_cast<std::uint32_t>(std::max(units_ - not_full, divide_up(live, slots_))),
                            slots_, live);
    }

    void write(Space::Region& region, Lane lane, std::uint32_t count) {
        while (count != 0) {
            Space::Frontier& open = allocator_.frontier(region, lane);
            const std::uint32_t run = std::min(count, open.room);
            allocator_.advance(region, open, run, run);
            count -= run;
        }
    }

    // A policy that never chooses well is left for the collector to name.
    void collect(Space::Region& region) {
        for (std::uint64_t tries = 0;
             region.free < least_free_ && allocator_.can_gain(region) && tries < 100ULL * units_; ++tries) {
            const EraseUnit victim = allocator_.choose_victim(region);
            const std::uint32_t live = allocator_.live_pages(victim);
            allocator_.take_victim(region, victim);
            allocator_.moved_out(region, victim, live);
            write(region, space_.lanes.for_copies_from(allocator_.lane_of(victim), Cause::gc), live);
            allocator_.reclaim(region, victim);
        }
    }

    Space& space_;
    Allocator& allocator_;
    const Striping& striping_;
    std::uint32_t units_;
    std::uint32_t slots_;
    std::uint64_t pages_;
    Random& random_;
    std::uint64_t least_free_;
    std::uint32_t grain_;
    std::uint32_t gain_;
    Memory memory_;
    std::optional<HeatClassifier> classifier_;  // of a small drive, for the share of each stream
};

/// Gives each of the first `pages` once, in an order that looks random, with no table.
class PageShuffle {
public:
    PageShuffle(std::uint64_t pages, Random& random)
        : pages_(pages),
          mask_(std::bit_ceil(pages) - 1),
          shift_(std::max(std::countr_one(mask_) / 2, 1)),
          next_(random.next()) {}

    // Each step maps the numbers of so many bits onto themselves. Those past the pages are passed over.
    void take(std::span<Lpn> pages) {
        for (std::size_t count = 0; count < pages.size();) {
            std::uint64_t x = next_++;
            for (const std::uint64_t odd : {0x9e3779b97f4a7c15, 0xbf58476d1ce4e5b9, 0x94d049bb133111eb}) {
                x = x * odd & mask_;
                x ^= x >> shift_;
            }
            pages[count] = Lpn(x);
            count += x < pages_ ? 1 : 0;
        }
    }

private:
    std::uint64_t pages_;
    std::uint64_t mask_;
    int shift_;
    std::uint64_t next_;
};

/// Chooses which of the unit's slots are its live ones, and gives them pages.
void deal_pages(Space& space, EraseUnit unit, PageShuffle& shuffle, Random& shared) {
    constexpr std::uint32_t batch = 64;
    Random random(shared.next());  // so that it stays in a register
    std::array<Psn, batch> slots;
    std::array<Lpn, batch> pages;
    Psn slot = space.striping.first_slot(unit);
    std::uint32_t left = space.allocator.written(unit);
    for (std::uint32_t wanted = space.allocator.live_pages(unit); wanted != 0;) {
        const std::uint32_t count = std::min(wanted, batch);
        // The map's entries come from memory while the slots are chosen.
        shuffle.take(std::span(pages).first(count));
        for (std::uint32_t chosen = 0; chosen < count; ++slot) {
            space.map.prefetch_in_bulk(pages[chosen]);
            slots[chosen] = slot;
            chosen += random.below(left--) < wanted - chosen ? 1 : 0;
        }
        for (std::uint32_t i = 0; i < count; ++i) {
            space.map.point(pages[i], slots[i]);
            space.map.live().set(slots[i].value);
        }
        wanted -= count;
    }
}

}  // namespace

std::optional<std::uint64_t> build_steady_state(Space& space, const StoreSettings& settings,
                                                std::uint64_t pages, Random& random,
                                                const std::atomic<bool>& interrupt) {
    const Striping& striping = space.striping;
    // In an emptier drive it would take too many draws to find a live page.
    if (pages < striping.slots() / 16 || pages < striping.regions()) return std::nullopt;
    CountAger ager(space, settings, pages, random);
    // Paced GC that would have to copy more than it may falls behind, and then goes by other rules.
    if (settings.paced && ager.gain() < striping.data_slots() / Collector::longest_stride)
        return std::nullopt;
    for (Space::Region& region : space.allocator.regions()) ager.age(region, interrupt);

    PageShuffle shuffle(pages, random);
    for (EraseUnit unit; unit.value < striping.units(); ++unit) {
        space.flash.count_programs(unit, space.allocator.written(unit));
        if (interrupt) space.allocator.release(unit, space.allocator.live_pages(unit));
        deal_pages(space, unit, shuffle, random);
    }
    // Two units' worth in each region, after which open pages and paced collections stand as they would.
    return 2ULL * striping.regions() * striping.data_slots();
}

}  // namespace ssdsim
