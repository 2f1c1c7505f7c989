#include "cache/opfcl/partition_resizer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace ssdsim::opfcl {
namespace {

constexpr double initial_op_share = 0.95;
constexpr std::uint64_t most_segments = 1024;     // the search tries the square of their number
constexpr std::uint64_t most_slots = 1ULL << 29;  // positions in a ghost list have 32 bits

Hardware hardware_of(const Ftl& flash, const DiskCosts& disk) {
    const Geometry& g = flash.nand().geometry();
    const Bytes block = g.pages_per_block * g.page_size;
    const auto pages_per_block = static_cast<std::uint32_t>(block / flash.shape().page_size);
    return {std::uint64_t{g.blocks()} * pages_per_block, pages_per_block, flash.nand().costs(), disk};
}

HitCurve zipf_hits(const ZipfCurve& zipf, std::uint64_t segment, std::uint64_t flash_pages) {
    const double ranks =
        std::round(zipf.range * static_cast<double>(flash_pages) / static_cast<double>(segment));
    HitCurve curve{segment, {1}};
    while (static_cast<double>(curve.rates.size()) < ranks)
        curve.rates.push_back(curve.rates.back() +
                              std::pow(static_cast<double>(curve.rates.size() + 1), -zipf.exponent));
    const double all = curve.rates.back();
    for (double& rate : curve.rates) rate /= all;
    return curve;
}

}  // namespace

PartitionResizer::PartitionResizer(Wiring& wiring, const CacheSettings& settings, const Ftl& flash,
                                   const DiskCosts& disk, std::uint64_t disk_pages)
    : settings_(settings),
      hardware_(hardware_of(flash, {settings.model.disk_read.value_or(disk.read),
                                    settings.model.disk_write.value_or(disk.write)})),
      slots_(MapJournal::slots_in(flash.shape(), settings.journal)),
      until_decision_(settings.period),
      counters_(wiring.counters<Counters>()) {
    if (slots_ == 0 || slots_ > most_slots)
        wiring.fail(
            "flash",
            fmt::format("it has room for {} pages beside the cache's journal, and must have from 1 to {}. "
                        "Change its blocks_per_plane",
                        human_count(slots_), human_count(most_slots)));
    const std::uint64_t pages = initial_pages(wiring, flash.shape());
    target_.read_pages =
        settings.scheme == Scheme::fp ? 0 : share_of(pages, fixed_read_share().value_or(0.5));
    target_.write_pages = pages - target_.read_pages;
    if (settings.scheme == Scheme::fp) return;
    segment_ = segment_pages(wiring, flash.shape());
    // As many as the search can give to one cache.
    const std::uint64_t segments = settings.scheme == Scheme::op
                                       ? std::max<std::uint64_t>(slots_ / segment_, 1)
                                       : divide_up(pages, segment_);
    tracker_ =
        std::make_unique<WorkloadTracker>(wiring.context().memory, static_cast<std::uint32_t>(segment_),
                                          static_cast<std::uint32_t>(segments), disk_pages);
    if (const ModelSettings& model = settings.model; model.read_accesses)
        given_ = {zipf_hits(model.read_hits, segment_, hardware_.flash_pages),
                  zipf_hits(model.write_hits, segment_, hardware_.flash_pages), *model.read_accesses,
                  model.write_cache_reads};
}

std::uint64_t PartitionResizer::initial_pages(const Wiring& wiring, const Shape& flash) {
    if (settings_.scheme == Scheme::op)
        return std::min(share_of(hardware_.flash_pages, initial_op_share), slots_);
    const std::uint64_t pages = share_of(hardware_.flash_pages, settings_.caching_space);
    if (pages == 0)
        wiring.fail("caching_space",
                    fmt::format("{} of the flash is less than a page; raise it", settings_.caching_space));
    if (pages > flash.pages)
        wiring.fail(
            "caching_space",
            fmt::format("{} is more than the FTL's logical share, {:.6g}. Lower it, or lower {}.spare",
                        settings_.caching_space, share_of_flash(flash.pages), settings_.flash));
    if (pages > slots_)
        warnings_.push_back(fmt::format(
            "it holds {} pages and not the {} of caching_space, since its journal takes {} of the "
            "FTL's. Lower {}.spare to make room",
            human_count(slots_), human_count(pages), flash.pages - slots_, settings_.flash));
    return std::min(pages, slots_);
}

std::uint64_t PartitionResizer::segment_pages(const Wiring& wiring, const Shape& flash) {
    const std::uint64_t pages = settings_.segment / flash.page_size;
    const std::uint64_t least = divide_up(hardware_.flash_pages, most_segments);
    if (pages < least)
        wiring.fail(
            "segment",
            fmt::format(
                "a segment is at least a page, and the flash has at most {}. The least that works is {}",
                most_segments, format_size(least * flash.page_size)));
    const std::uint64_t sixteenth = divide_up(hardware_.flash_pages, 16);
    if (pages > slots_) {
        warnings_.push_back(
            fmt::format("a segment of {} does not fit into the flash, so {} is used. Set `segment` to choose",
                        format_size(settings_.segment), format_size(sixteenth * flash.page_size)));
        return sixteenth;
    }
    if (pages > 4 * sixteenth)
        warnings_.push_back(fmt::format(
            "the flash has under four segments, so the search has little choice. Set `segment` to "
            "{} or less",
            format_size(sixteenth * flash.page_size)));
    return pages;
}

void PartitionResizer::decide() {
    const std::optional<Profile> measured = tracker_->end_period();
    if (!given_ && !measured) return;
    const Profile& profile = given_ ? *given_ : *measured;
    if (settings_.scheme == Scheme::op) {
        target_ = best_partition(hardware_, profile, segment_, slots_);
    } else if (!fixed_read_share()) {
        target_ = best_split(hardware_, profile, segment_, target_.pages());
    }
    cost_ = access_cost(hardware_, profile, target_);
    ++counters_.decisions;
}

void PartitionResizer::advance(PageReplacer& replacer, Ticket after) {
    if (tracker_ && --until_decision_ == 0) {
        decide();
        until_decision_ = settings_.period;
    }
    const auto shrink = [&](Use cache, std::uint64_t size, std::uint64_t target) {
        if (size <= target) return;
        const std::uint64_t step =
            std::max<std::uint64_t>(settings_.resize_step, divide_up(size - target, until_decision_));
        const std::uint64_t pages = std::min(step, size - target);
        for (std::uint64_t i = 0; i < pages; ++i) replacer.evict(cache, after);
        counters_.shrunk_pages += pages;
    };
    shrink(Use::read_cache, replacer.sizes().read_pages, target_.read_pages);
    shrink(Use::write_cache, replacer.sizes().write_pages, target_.write_pages);
}

void PartitionResizer::persist(StateStream& state) {
    if (!tracker_) return;
    const std::uint64_t given_pages = target_.pages();
    std::vector<double> cost;
    if (cost_) cost.push_back(*cost_);
    state.number("read_target", target_.read_pages, slots_);
    state.number("write_target", target_.write_pages, slots_ - target_.read_pages);
    state.number("until_decision", until_decision_, settings_.period);
    state.list("cost", cost, 1, StateStream::any);
    tracker_->persist(state);
    if (!cost.empty()) cost_ = cost[0];
    require(until_decision_ != 0, "a decision is still to come");
    require(settings_.scheme == Scheme::op ? target_.pages() != 0 : target_.pages() == given_pages,
            "the two caches have the room that the scheme gives them");
}

void PartitionResizer::report(const Figures& figures) const {
    const double read_share = static_cast<double>(target_.read_pages) / static_cast<double>(target_.pages());
    figures.level("caching_share", share_of_flash(target_.pages()),
                  "The share of the flash that may hold data now (u).");
    figures.level("read_share", tracker_ ? Json(read_share) : Json(),
                  "The read cache's share of that (r). Null under `fp`.");
    figures.level("model_cost_us", cost_ ? Json(*cost_) : Json(),
                  "What the cost model last expected an access to a page to cost at those sizes (CHY). Null "
                  "until it is asked.");
    figures.count("shrunk_pages", counters_.shrunk_pages,
                  "The evictions that a cache made to shrink. No request waits for them.");
    figures.count("decisions", counters_.decisions, "Periods at whose end the cost model was asked.");
}

std::vector<std::string> PartitionResizer::warnings() const {
    std::vector<std::string> warnings = warnings_;
    if (tracker_ && !cost_ && counters_.decisions == 0)
        warnings.emplace_back(
            "the cost model was never asked, so the caches kept their first sizes. Lower `period`, or raise "
            "host.repeat");
    return warnings;
}

}  // namespace ssdsim::opfcl
