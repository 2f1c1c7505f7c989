// What a fit may move. The bounds are assumptions, wide enough for any flash drive that we know of.
#include "calibration/knobs.hpp"

#include <fmt/core.h>

#include <cmath>

#include "core/text.hpp"
#include "ssdsim/core/error.hpp"

namespace ssdsim::calibration {
namespace {

using Unit = Knob::Unit;

bool always(const Point& /*point*/) { return true; }
bool has_reads(const Point& p) { return p.reads(); }
bool has_writes(const Point& p) { return p.writes(); }
bool has_gc(const Point& p) { return p.in_steady_state(); }
bool reads_flash(const Point& p) { return p.reads() || p.in_steady_state(); }
bool has_both(const Point& p) { return p.reads() && p.writes(); }
bool has_appends(const Point& p) {
    return p.any([](const Row& r) { return r.op == Op::append; });
}
bool reads_in_order(const Point& p) {
    return p.any([](const Row& r) { return r.reads() && r.sequential; });
}
/// A deep queue would be as fast without.
bool shows_read_ahead(const Point& p) { return reads_in_order(p) && p.in_flight() <= 4; }
bool reads_at_random(const Point& p) {
    return p.any([](const Row& r) { return r.reads() && !r.sequential; });
}
bool has_read_tail(const Point& p) {
    return p.any([](const Row& r) { return r.reads() && r.measured[p99]; });
}
bool has_write_tail(const Point& p) {
    return p.any([](const Row& r) { return !r.reads() && r.measured[p99]; });
}
bool writes_one_at_a_time(const Point& p) { return p.writes() && p.in_flight() == 1; }
bool has_burst_tail(const Point& p) { return !p.in_steady_state() && has_write_tail(p); }
bool fills_link(const Point& p) {
    return p.any([](const Row& r) { return r.reads() && !r.rate && r.size * r.in_flight() >= 32 * KiB; });
}
bool queues_reads(const Point& p) {
    return !p.writes() && reads_at_random(p) && !p.rows[0].rate && p.in_flight() >= 8;
}

std::optional<double> value_in(Knob::Unit unit, std::string_view text) {
    if (unit == Unit::time)
        return parse_time(text) ? std::optional(microseconds(*parse_time(text))) : std::nullopt;
    if (unit == Unit::size) return parse_size(text);
    return unit == Unit::rate ? parse_rate(text) : parse_number(text);
}

/// Makes the knobs of one drive.
class Catalogue {
public:
    Catalogue(const DriveUnderTest& drive, const std::vector<Point>& points)
        : drive_(drive), points_(points) {}

    std::vector<Knob> all() {
        add_interface();
        if (!drive_.read_ahead.empty()) add_read_ahead();
        if (!drive_.buffer.empty()) add_buffer();
        if (!drive_.nand.empty()) add_flash();
        if (!drive_.nand.empty() && !drive_.ftl.empty()) add_spare();
        for (Knob& knob : knobs_) {
            knob.shown &= any(knob.bears_on);
            knob.usual = std::clamp(knob.usual, knob.least, knob.most);
        }
        return std::move(knobs_);
    }

private:
    [[nodiscard]] bool any(bool (*test)(const Point&)) const { return std::ranges::any_of(points_, test); }

    /// `if_off` stands in for a parameter that is 0 or null.
    Knob& add(const std::string& path, Knob::Unit unit, double least, double most,
              bool (*bears_on)(const Point&), double if_off = 0) {
        const double value = value_in(unit, label_of(drive_.at(path))).value_or(0);
        return knobs_.emplace_back(
            Knob{path, unit, least, most, value == 0 ? if_off : value, bears_on, true, value == 0});
    }

    /// The greatest `measure` of the rows that may have met a limit other than the flash's.
    template <class Measure>
    [[nodiscard]] std::optional<double> fastest(Measure measure) const {
        double most = 0;
        for (const Point& point : points_)
            for (const Row& row : point.rows)
                if (!point.in_steady_state() && !row.rate && row.in_flight() >= 8 && row.measured[iops])
                    most = std::max(most, measure(row) * *row.measured[iops]);
        return most == 0 ? std::nullopt : std::optional(most);
    }

    static std::optional<double> time_for_each(std::optional<double> a_second) {
        return a_second ? std::optional(1e6 / *a_second) : std::nullopt;
    }

    void add_interface() {
        Knob& link = add("host.link", Unit::rate, 1e8, 64e9, always, 8e9);
        // With read-ahead, random reads have a limit of their own.
        link.as_limit = fastest([&](const Row& r) {
            return r.reads() && (r.sequential || drive_.read_ahead.empty()) ? static_cast<double>(r.size) : 0;
        });
        link.shown = any(fills_link);
        add("host.command_time", Unit::time, 0.5, 200, always, 5);
        for (const auto& [op, bears_on] :
             {std::pair{Op::read, &has_reads}, {Op::write, &has_writes}, {Op::append, &has_appends}}) {
            Knob& knob =
                add(fmt::format("host.{}_command_time", name_of(op)), Unit::time, 0.05, 100, bears_on, 0.3);
            knob.as_limit = time_for_each(
                fastest([kind = op](const Row& r) { return r.op == kind && r.size <= 8 * KiB ? 1.0 : 0.0; }));
            // Or else beside another kind of command that needs no flash.
            knob.shown = knob.as_limit || op == Op::append || (op == Op::write && any(reads_in_order));
        }
    }

    void add_read_ahead() {
        add(drive_.read_ahead + ".window", Unit::size, 64 * KiB, 16 * MiB, reads_in_order);
        add(drive_.read_ahead + ".page_time", Unit::time, 0.01, 10, reads_in_order, 0.1);
        add(drive_.read_ahead + ".miss_time", Unit::time, 0.05, 20, has_reads, 0.2).as_limit =
            time_for_each(fastest([&](const Row& r) {
                return r.reads() && !r.sequential && r.size > 8 * KiB
                           ? static_cast<double>(divide_up(r.size, drive_.page_size))
                           : 0;
            }));
    }

    void add_buffer() {
        add(drive_.buffer + ".page_time", Unit::time, 0.01, 20, has_writes, 0.2).shown =
            any(has_burst_tail) || any(writes_one_at_a_time);
        // With less than a page for each plane of each open zone, and some to go on with, programs would find
        // no partners.
        const Bytes stripes = drive_.zones && !drive_.nand.empty()
                                  ? drive_.zones->max_open * drive_.zones->capacity /
                                        drive_.at(drive_.nand + ".pages_per_block").count() * 3 / 2
                                  : 0;
        add(drive_.buffer + ".capacity", Unit::size,
            static_cast<double>(std::clamp(stripes, 512 * KiB, 64 * MiB)), 128 * MiB, has_writes)
            .shown = any(has_write_tail);
    }

    /// A knob for the time of the first type of page, to which the others keep their ratios; and one for the
    /// last.
    void add_page_times(const std::string& path, double least, double most, bool (*bears_on)(const Point&),
                        bool shows_last) {
        const Json& given = drive_.at(path);
        std::vector<double> times;
        for (const Json& item : given.is(Json::Type::list) ? given.items() : Json::List{given})
            times.push_back(std::max(value_in(Unit::time, item.text()).value_or(0), 0.001));
        Knob knob{path, Unit::time, least, most, times[0], bears_on};
        knob.set = [knob, times](Config& config, double first) {
            Json::List list;
            for (const double each : times) list.push_back(knob.print(first * each / times[0]));
            config.set(knob.path, list.size() == 1 ? list[0] : Json::list(list));
        };
        knobs_.push_back(knob);
        if (times.size() > 1)
            add(fmt::format("{}.{}", path, times.size() - 1), Unit::time, least, most, bears_on, least)
                .shown = shows_last;
    }

    void add_flash() {
        const std::string nand = drive_.nand + '.';
        add(nand + "dies_per_channel", Unit::count, 1, 16, always).shown = any(queues_reads) && !drive_.zones;
        knobs_.back().choices = {1, 2, 3, 4, 6, 8, 12, 16};
        add_page_times(nand + "read_time", 5, 400, reads_flash, any(has_read_tail));
        add(nand + "transfer_time", Unit::time, 1, 400, always, 10);
        add_page_times(nand + "program_time", 50, 20'000, has_writes, false);
        add(nand + "program_spread", Unit::share, 0.02, 0.9, has_writes, 0.1).shown = any(has_burst_tail);
        add(nand + "erase_time", Unit::time, 300, 30'000, has_gc, 3000).shown = false;
        if (!drive_.at(nand + "suspend").flag()) return;
        add(nand + "max_suspends", Unit::count, 1, 16, has_both, 1).choices = {1, 8};
        add(nand + "suspend_time", Unit::time, 1, 300, has_both, 10);
        add(nand + "program_pulse", Unit::time, 10, 2000, has_both, 100);
    }

    void add_spare() {
        const auto logical = static_cast<double>(drive_.capacity);
        if (drive_.at(drive_.ftl + ".capacity") == Json()) {
            add(drive_.ftl + ".spare", Unit::share, 0.04, 0.6, has_gc);
            return;
        }
        // The size that the host sees is known, and the raw size is not.
        Knob& raw = add(drive_.nand + ".capacity", Unit::size, logical / 0.96, logical / 0.4, has_gc,
                        static_cast<double>(drive_.flash));
        raw.off = false;
    }

    const DriveUnderTest& drive_;
    const std::vector<Point>& points_;
    std::vector<Knob> knobs_;
};

}  // namespace

Json Knob::print(double value) const {
    // Four digits are more than any table pins down.
    const auto digits = [](double number) {
        return parse_number(fmt::format("{:.4g}", number)).value_or(number);
    };
    switch (unit) {
        case Unit::time: return fmt::format("{}us", std::round(1e3 * digits(value)) / 1e3);
        case Unit::rate: return fmt::format("{}MB/s", digits(value / 1e6));
        case Unit::size: {
            const Bytes step = value >= 512 * GiB ? GiB : value >= 512 * MiB ? MiB : 4 * KiB;
            return format_size(std::llround(value / static_cast<double>(step)) * step);
        }
        case Unit::count: return std::llround(value);
        default: return digits(value);
    }
}

std::string Knob::bounds() const { return label_of(print(least)) + ".." + label_of(print(most)); }

void Knob::apply(Config& config, double value) const {
    if (set) return set(config, value);
    config.set(path, print(value));
}

void Knob::narrow(std::string_view range) {
    const std::size_t dots = std::min(range.find(".."), range.size());
    const std::optional<double> low = value_in(unit, range.substr(0, dots));
    const std::optional<double> high = value_in(unit, range.substr(std::min(dots + 2, range.size())));
    if (!low || !high || *low >= *high || *low < least * 0.999 || *high > most * 1.001)
        throw InputError(fmt::format("--fit {}={}: expected a range with units, within {}", path,
                                     excerpt(range), bounds()));
    least = *low;
    most = *high;
    usual = std::clamp(usual, least, most);
}

std::vector<Knob> knobs_of(const DriveUnderTest& drive, const std::vector<Point>& points) {
    return Catalogue(drive, points).all();
}

Config with_mechanisms(const DriveUnderTest& drive, const std::vector<Point>& points,
                       const std::vector<std::string>& kept) {
    Config config = drive.config;
    const auto any = [&](bool (*test)(const Point&)) { return std::ranges::any_of(points, test); };
    const auto set = [&](const std::string& path, const Json& value) {
        if (std::ranges::count(kept, path) == 0) config.set(path, value);
    };
    set("host.command_cores", std::max<std::uint64_t>(drive.at("host.command_cores").count(), 64));
    if (drive.read_ahead.empty() && any(shows_read_ahead) && std::ranges::count(kept, "host.device") == 0) {
        std::string name = "ahead";
        while (config.document().member(name) != nullptr) name += '_';
        config.set(name, Json::object({{"type", "read_ahead"}, {"over", drive.top}}))
            .set("host.device", name);
    }
    if (!drive.buffer.empty() && any(has_burst_tail)) set(drive.buffer + ".ring", true);
    if (drive.nand.empty()) return config;
    const std::string nand = drive.nand + '.';
    if (const Json& each = drive.at(nand + "read_time"); any(has_read_tail) && each.is(Json::Type::text))
        set(nand + "read_time", Json::list({each, each, each}));
    if (any(has_both) && drive.at(nand + "scheduler") == Json()) set(nand + "suspend", true);
    if (!any(has_gc) || drive.ftl.empty() || drive.at(drive.ftl + ".gc.trigger") != Json()) return config;
    set(drive.ftl + ".gc.paced", true);
    set(drive.ftl + ".gc.even", true);
    // Behind mapping units, larger flash pages change nothing for the host.
    const std::uint64_t planes = drive.at(nand + "planes_per_die").count();
    if (drive.at(drive.ftl + ".mapping_unit") != Json() && (planes == 2 || planes == 4 || planes == 8))
        set(nand + "gang_planes", true);
    return config;
}

}  // namespace ssdsim::calibration
