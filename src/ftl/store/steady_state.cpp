#include "ftl/store/steady_state.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

#include "ftl/store/heat_classifier.hpp"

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
    CountAger(Space& space, const StoreSettings& settings, bool paced, std::uint64_t pages, Random& random)
        : space_(space),
          allocator_(space.allocator),
          striping_(space.striping),
          units_(allocator_.native_units()),
          slots_(striping_.data_slots()),
          pages_(pages),
          random_(random),
          least_free_(space_.layout.reserve + (paced ? settings.headroom.of(units_) : 0)),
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
            space_.placer.clock() = space_.writes = (written += pages) * striping_.regions();
        };
        const std::vector<std::uint32_t> profile = start_of(region.index);
        tick((units_ - profile.size()) * std::uint64_t{gain_});
        for (const std::uint32_t live : profile) {
            tick(gain_);
            allocator_.advance(region, allocator_.frontier(region, 0), slots_, live);
        }
        // It ends halfway through a unit, so that a short run is as likely to see a collection more as one
        // less.
        const std::uint64_t rounds = divide_up(turns * units_ * gain_, slots_) + space_.layout.lanes;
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
        for (Frontier& open : region.lanes)
            if (const std::uint32_t padding = space_.striping.unfilled(open.next); padding != 0)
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
        const std::uint64_t not_full = std::min<std::uint64_t>(least_free_ + space_.layout.lanes, units_);
        return fifo_profile(static_cast<std::uint32_t>(std::max(units_ - not_full, divide_up(live, slots_))),
                            slots_, live);
    }

    void write(Space::Region& region, Lane lane, std::uint32_t count) {
        while (count != 0) {
            Frontier& open = allocator_.frontier(region, lane);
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
            write(region, space_.placer.for_copy({}, allocator_.info(victim)), live);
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

/// 64 bits, of which each is set with a chance of `share` / 256.
std::uint64_t random_bits(std::uint64_t share, Random& random) {
    if (share >= 256) return ~std::uint64_t{0};
    std::uint64_t bits = 0;
    for (int digit = 0; digit < 8; ++digit) {
        const std::uint64_t fair = random.next();
        bits = (share >> digit & 1) != 0 ? bits | fair : bits & fair;
    }
    return bits;
}

/// Chooses which of the unit's written slots are its live ones: a word at a time, but for the last few.
void choose_live_slots(Space& space, EraseUnit unit, Random& random) {
    Bitmap& live = space.map.live();
    std::uint64_t slot = space.striping.first_slot(unit).value;
    std::uint64_t wanted = space.allocator.live_pages(unit);
    for (std::uint64_t left = space.allocator.written(unit); wanted != 0;) {
        if (slot % 64 == 0 && wanted >= 64 && left >= wanted + 64) {
            wanted -= std::popcount(live.words()[slot / 64] =
                                        random_bits((256 * wanted + left / 2) / left, random));
            slot += 64;
            left -= 64;
            continue;
        }
        if (random.below(left--) < wanted) {
            live.set(slot);
            --wanted;
        }
        ++slot;
    }
}

/// Gives each of the first `pages` once, a window of them after another, and each window's in an order that
/// looks random.
class PageShuffle {
public:
    /// `window` is a power of two.
    PageShuffle(const PageMap& map, std::uint64_t pages, std::uint64_t window, Random& random)
        : map_(map), pages_(pages), window_(std::max<std::uint64_t>(window, batch)), random_(random) {}

    Lpn next() {
        while (taken_ == ready_) refill();
        return Lpn(shuffled_[taken_++]);
    }

private:
    static constexpr std::uint32_t batch = 128;
    static constexpr std::uint64_t cached_entries = 1 << 18;

    // Each step maps the numbers of so many bits onto themselves. Those past the last page are passed over.
    void refill() {
        if (drawn_ % window_ == 0) key_ = static_cast<std::uint32_t>(random_.next());
        const auto mask = static_cast<std::uint32_t>(window_ - 1);
        const auto first = static_cast<std::uint32_t>(drawn_) & ~mask;
        const std::uint32_t counter = static_cast<std::uint32_t>(drawn_) + key_;
        const int shift = std::countr_one(mask) / 2;
        for (std::uint32_t i = 0; i < batch; ++i) {
            std::uint32_t x = counter + i;
            for (const std::uint32_t odd : {0x9e3779b1U, 0x85ebca6bU, 0xc2b2ae35U}) {
                x = x * odd & mask;
                x ^= x >> shift;
            }
            shuffled_[i] = first + x;
        }
        drawn_ += batch;
        taken_ = 0;
        ready_ = batch;
        if (first + window_ > pages_) {
            ready_ = 0;
            for (const std::uint32_t page : shuffled_) {
                shuffled_[ready_] = page;
                ready_ += page < pages_ ? 1 : 0;
            }
        }
        for (std::size_t i = 0; window_ > cached_entries && i < ready_; ++i)
            map_.prefetch_in_bulk(Lpn(shuffled_[i]));
    }

    const PageMap& map_;
    std::uint64_t pages_;
    std::uint64_t window_;
    Random& random_;
    std::uint64_t drawn_ = 0;
    std::uint32_t key_ = 0;
    std::array<std::uint32_t, batch> shuffled_{};
    std::size_t taken_ = 0;
    std::size_t ready_ = 0;
};

/// Gives each live slot a page.
///
/// To write a map of gigabytes wholly at random would take ten times as long as all else. So large units are
/// dealt to in rounds: in each, a piece of every unit gets pages from one window, whose entries stay in the
/// processor's cache. Neighbouring pages still go to units at random, and each unit has its share of every
/// window.
void deal_pages(Space& space, std::uint64_t pages, Random& random, const std::atomic<bool>& interrupt) {
    constexpr std::uint32_t usual_piece = 64, ahead = 4;
    const Striping& striping = space.striping;
    const std::uint32_t slots = striping.data_slots();
    const std::uint32_t piece = slots >= 64 * usual_piece ? usual_piece : slots;
    const auto rounds = static_cast<std::uint32_t>(divide_up(slots, piece));
    // A unit's pieces are taken in strides, from a start of its own.
    std::uint32_t stride = rounds * 5 / 8;
    while (std::gcd(stride, rounds) != 1) ++stride;
    std::vector<std::uint32_t> next_piece(striping.units());
    for (std::uint32_t& start : next_piece) start = static_cast<std::uint32_t>(random.below(rounds));
    const auto start_of = [&](EraseUnit unit) {
        return striping.first_slot(unit) + next_piece[unit.value] * piece;
    };

    PageShuffle shuffle(space.map, pages,
                        std::bit_ceil(std::min(pages, std::uint64_t{striping.units()} * piece)), random);
    Bitmap& live = space.map.live();
    for (std::uint32_t round = 0; round < rounds; ++round) {
        for (EraseUnit unit; unit.value < striping.units(); ++unit) {
            if (unit.value + ahead < striping.units())
                space.map.prefetch_owners(start_of(unit + ahead),
                                          std::min(piece, slots - next_piece[unit.value + ahead] * piece));
            const std::uint32_t first = start_of(unit).value;
            std::uint32_t& at = next_piece[unit.value];
            const std::uint32_t count = std::min(piece, slots - at * piece);
            at = (at + stride) % rounds;
            if (interrupt) {
                space.allocator.release(unit, static_cast<std::uint32_t>(live.count(first, count)));
                live.clear(first, count);
            }
            live.for_each(first, count, [&](std::uint64_t slot) {
                space.map.point(shuffle.next(), Psn(static_cast<std::uint32_t>(slot)));
            });
        }
    }
}

}  // namespace

std::optional<std::uint64_t> build_steady_state(Space& space, const StoreSettings& settings,
                                                std::uint64_t pages, Random& random,
                                                const std::atomic<bool>& interrupt) {
    const Striping& striping = space.striping;
    // In an emptier drive it would take too many draws to find a live page.
    if (pages < striping.slots() / 16 || pages < striping.regions()) return std::nullopt;
    // It knows how these behave, and no others.
    const std::string& trigger = settings.trigger.name();
    const bool paced = trigger == "paced" || trigger == "paced_idle";
    if (!settings.places_by_stream() || !(paced || trigger == "on_demand" || trigger == "idle"))
        return std::nullopt;
    CountAger ager(space, settings, paced, pages, random);
    // Paced GC that would have to copy more than it may falls behind, and then goes by other rules.
    if (paced && ager.gain() < striping.data_slots() / GcTrigger::longest_stride) return std::nullopt;
    for (Space::Region& region : space.allocator.regions()) ager.age(region, interrupt);

    for (EraseUnit unit; unit.value < striping.units(); ++unit) {
        space.flash->count_programs(unit, space.allocator.written(unit));
        choose_live_slots(space, unit, random);
    }
    deal_pages(space, pages, random, interrupt);
    // Two units' worth in each region, after which open pages and paced collections stand as they would.
    return 2ULL * striping.regions() * striping.data_slots();
}

}  // namespace ssdsim
