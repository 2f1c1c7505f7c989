// From a point to the config that runs it: the drive's state, a tenant for each row, and the run's length.
#include <fmt/core.h>

#include <cmath>
#include <numeric>

#include "calibration/bench.hpp"
#include "ssdsim/core/error.hpp"

namespace ssdsim::calibration {
namespace {

/// A stretch of the drive, in bytes or in zones.
struct Area {
    std::uint64_t start = 0;
    std::uint64_t size = 0;
};

void require_runnable(const DriveUnderTest& drive, const Point& point) {
    std::uint64_t writers = 0;
    for (const Row& row : point.rows) {
        if (row.op == Op::append && !drive.zones)
            throw InputError("an append needs a zoned drive. Give a config such as `zn540`");
        if (drive.zones && row.size % drive.zones->block_size != 0)
            throw InputError(fmt::format("the zoned drive takes only whole blocks of {}. Set its block_size",
                                         format_size(drive.zones->block_size)));
        if (drive.zones && !row.reads() && !row.sequential)
            throw InputError(
                "a zone is written in order. Give the pattern `sequential`, or a config such as "
                "`zns-log`");
        if (row.share != 1 && drive.zones) throw InputError("on a zoned drive a job either reads or writes");
        writers += row.reads() ? 0 : row.jobs;
    }
    if (drive.zones && writers > drive.zones->max_open)
        throw InputError(fmt::format("it writes {} zones at once, and max_open is {}. Raise that", writers,
                                     drive.zones->max_open));
}

class PointConfig {
public:
    PointConfig(const DriveUnderTest& drive, const Point& point, Effort effort)
        : drive_(drive),
          point_(point),
          effort_(effort),
          config_(drive.config),
          steady_(point.in_steady_state()),
          capacity_(drive.zones ? drive.zones->count : drive.capacity) {}

    Config make() {
        if (steady_ && drive_.plain) size_blocks();
        lay_out();
        config_.set("host.queue_depth", point_.in_flight());
        if (!drive_.zones) config_.set("host.addresses", "exact");
        const Row& leader = *std::ranges::max_element(point_.rows, {}, expected_iops);
        double all_iops = 0;
        for (const Row& row : point_.rows) all_iops += expected_iops(row);
        const auto [warmup, counted] = lengths(leader);
        config_.set("host.warmup", warmup);
        for (const Row& row : point_.rows) {
            if (!row.has_own_tenant()) continue;
            Json tenant = tenant_of(row);
            if (&row == &leader) {
                const double own = static_cast<double>(warmup + counted) * expected_iops(row) / all_iops;
                // Even if the others are far faster than was expected, it outlasts the warm-up.
                tenant["workload"]["requests"] =
                    divide_up(std::max(static_cast<std::uint64_t>(own), 2 * warmup), row.jobs);
            } else {
                tenant["background"] = true;
            }
            config_.set(fmt::format("host.tenants.row{}", &row - point_.rows.data() + 1), std::move(tenant));
        }
        return Config(config_.document(), drive_.config.origin());
    }

private:
    /// Of the row's tenant. Only the lengths of the run go by it.
    static double expected_iops(const Row& row) {
        if (!row.has_own_tenant()) return 0;
        if (row.measured[iops]) return *row.measured[iops] / row.share;
        return row.rate.value_or(static_cast<double>(row.in_flight()) * 1e6 /
                                 row.measured[mean].value_or(200));
    }

    [[nodiscard]] std::uint64_t of_nand(const char* key) const {
        return drive_.at(drive_.nand + '.' + key).count();
    }
    [[nodiscard]] const Json& of_ftl(const char* key) const { return drive_.at(drive_.ftl + '.' + key); }

    /// Finds what one collection empties; and for a scaled run makes blocks smaller and fewer, with the same
    /// spare beside those that GC keeps free or open, and the same share of the time for erases.
    void size_blocks() {
        constexpr std::uint64_t few_blocks = 96, few_pages = 12, least_slots = 1024;
        const std::uint64_t planes =
            of_nand("channels") * of_nand("dies_per_channel") * of_nand("planes_per_die");
        const Bytes page =
            parse_size(drive_.at(drive_.nand + ".page_size").text()).value_or(drive_.page_size);
        const std::uint64_t row =
            page / drive_.page_size *
            (of_ftl("superblock").flag()                      ? planes
             : drive_.at(drive_.nand + ".gang_planes").flag() ? of_nand("planes_per_die")
                                                              : 1);
        const std::uint64_t pages = of_nand("pages_per_block");
        collection_ = row * pages;
        if (!effort_.scaled || of_ftl("summary_page").flag() || !of_ftl("gc.reserve").is_number() ||
            !of_ftl("gc.headroom").is_number())
            return;

        const std::uint64_t blocks = drive_.flash / (page * pages * planes);
        const std::uint64_t idle = of_ftl("gc.reserve").count() + of_ftl("streams").count() +
                                   (of_ftl("gc.paced").flag() ? of_ftl("gc.headroom").count() : 0);
        if (blocks <= idle) return;
        const double full =
            static_cast<double>(capacity_) / static_cast<double>((blocks - idle) * pages * planes * page);
        // There must be room for the open blocks too.
        const std::uint64_t new_blocks = std::min(
            blocks, idle + std::max(few_blocks, static_cast<std::uint64_t>(8 / std::max(1 - full, 0.01))));
        const std::uint64_t new_pages = std::min(pages, divide_up(least_slots, row * few_pages) * few_pages);
        collection_ = row * new_pages;
        capacity_ =
            static_cast<Bytes>(full * static_cast<double>((new_blocks - idle) * new_pages * planes * page));
        capacity_ -= capacity_ % drive_.page_size;
        const Time erase = parse_time(drive_.at(drive_.nand + ".erase_time").text()).value_or(0ns);
        config_.set(drive_.nand + ".blocks_per_plane", new_blocks)
            .set(drive_.nand + ".pages_per_block", new_pages);
        config_.set(drive_.nand + ".capacity", Json()).set(drive_.ftl + ".capacity", capacity_);
        config_.set(drive_.nand + ".erase_time", format_time(erase * new_pages / pages));
    }

    /// Reads go to what is filled, and so do writes in steady state. Other writes have the rest.
    void lay_out() {
        // Where no figure goes by the footprint, this much stands for all.
        constexpr Bytes enough = GiB;
        const Bytes unit = drive_.zones ? 1 : drive_.page_size;
        std::uint64_t filled =
            std::max<std::uint64_t>(share_of(capacity_ / unit, point_.rows[0].footprint), 1) * unit;
        if (!steady_ && point_.writes())
            filled = point_.reads() ? std::min(filled, capacity_ / unit / 2 * unit) : 0;
        if (!steady_ && drive_.plain && !drive_.zones) filled = std::min(filled, enough);
        filled_ = {0, filled};
        empty_ = {filled, capacity_ - filled};
        config_.set("host.precondition", steady_ ? "steady_fast" : filled != 0 ? "sequential" : "none");
        config_.set("host.fill",
                    std::min(1.0, (static_cast<double>(filled) + 0.5) / static_cast<double>(capacity_)));
    }

    /// The requests of the warm-up, and those that count.
    [[nodiscard]] std::pair<std::uint64_t, std::uint64_t> lengths(const Row& leader) const {
        const std::uint64_t pages = divide_up(leader.size, drive_.page_size);
        std::uint64_t counted = std::max(effort_.requests * 4 / (3 + pages), 40 * point_.in_flight());
        std::uint64_t warmup = counted / 8;
        if (point_.writes() && !drive_.buffer.empty()) {
            const Bytes buffer = parse_size(drive_.at(drive_.buffer + ".capacity").text()).value_or(0);
            warmup = std::max(warmup, 3 * buffer / drive_.page_size / pages);
        }
        // Under `gc.even` each part of a collection is like any other.
        if (collection_ != 0)
            counted = std::max(counted, collection_ * (of_ftl("gc.even").flag() ? 2 : 8) / pages);
        return {warmup, std::max(counted, 2 * warmup)};
    }

    /// A part of the area for each job that goes in order. Others share it.
    void place(const Row& row, Json& workload) const {
        const auto area_of = [&](const Row& r) { return r.reads() || steady_ ? &filled_ : &empty_; };
        const auto parts_of = [&](const Row& r) -> std::uint64_t {
            return r.has_own_tenant() && r.sequential && area_of(r) == area_of(row) ? r.jobs : 0;
        };
        std::uint64_t parts = 0, before = 0;
        for (const Row& other : point_.rows) {
            if (&other == &row) before = parts;
            parts += parts_of(other);
        }
        Area area = *area_of(row);
        if (parts_of(row) != 0) {
            const std::uint64_t unit = drive_.zones ? 1 : std::lcm(row.size, drive_.page_size);
            area.size = area.size / parts / unit * unit;
            area.start += before * area.size;
            workload[drive_.zones ? "zone_step" : "start_step"] = area.size;
        }
        workload[drive_.zones ? "first_zone" : "start"] = area.start;
        workload[drive_.zones ? "zone_count" : "footprint"] = area.size;
    }

    [[nodiscard]] Json tenant_of(const Row& row) const {
        Json workload = Json::object({{"write_ratio", row.reads() ? 1 - row.share : 1},
                                      {"pattern", row.sequential ? "sequential" : "uniform"},
                                      {"size", row.size}});
        if (row.share != 1) workload.make("writes.size") = (&row + 1)->size;
        place(row, workload);
        if (drive_.zones) workload["level"] = "zns";
        if (drive_.zones && !row.reads()) {
            workload["append_ratio"] = row.op == Op::append ? 1 : 0;
            workload["open_zones"] = 1;
        }
        if (row.rate) {
            workload["arrival"] = row.poisson ? "poisson" : "fixed";
            workload["interval"] = format_time(Time(std::llround(1e9 * row.jobs / *row.rate)));
        }
        return Json::object({{"workload", workload},
                             {"replay", row.rate ? "paced" : "closed"},
                             {"jobs", row.jobs},
                             {"queue_depth", row.depth}});
    }

    const DriveUnderTest& drive_;
    const Point& point_;
    Effort effort_;
    Config config_;
    bool steady_;
    std::uint64_t capacity_;        // in bytes or in zones
    std::uint64_t collection_ = 0;  // in logical pages, if it is known
    Area filled_;
    Area empty_;
};

}  // namespace

Config config_for(const DriveUnderTest& drive, const Point& point, Effort effort) {
    require_runnable(drive, point);
    return PointConfig(drive, point, effort).make();
}

}  // namespace ssdsim::calibration
