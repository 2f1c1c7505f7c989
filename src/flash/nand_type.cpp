// The parameters, figures and registration of `nand`.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "flash/cell_history.hpp"
#include "flash/scheduler.hpp"
#include "ssdsim/media/nand.hpp"

namespace ssdsim {
namespace {

constexpr auto max_flash_pages = static_cast<double>(Geometry::max_pages);
constexpr double max_flash_planes = 65536;
constexpr std::size_t max_page_types = 8;

/// Joules or watts, as in "5uJ".
Kind<double> si_quantity(char unit) {
    const auto parse = [unit](const Json& json) -> std::optional<double> {
        constexpr std::array<std::pair<std::string_view, double>, 6> prefixes{
            {{"p", 1e12}, {"n", 1e9}, {"u", 1e6}, {"µ", 1e6}, {"m", 1e3}, {"", 1}}};
        const std::string_view text = trimmed(json.text());
        for (const auto& [prefix, divisor] : prefixes) {
            if (!text.ends_with(std::string(prefix) + unit)) continue;
            const std::optional<double> number =
                parse_number(text.substr(0, text.size() - prefix.size() - 1));
            if (number && *number >= 0 && *number / divisor <= 1000) return *number / divisor;
        }
        return std::nullopt;
    };
    return {fmt::format("from 0{0} to 1000{0}, with a unit: p{0}, n{0}, u{0}, m{0} or {0}", unit),
            Json::object({{"type", "string"},
                          {"pattern", fmt::format("^ *[0-9.][0-9.eE+-]* *(p|n|u|µ|m)?{} *$", unit)}}),
            parse, [unit](double value) { return Json(fmt::format("{}{}", value, unit)); }};
}

void declare_page_times(Parameters& p, std::string_view name, std::vector<Time>& times,
                        std::string_view help) {
    p.add(name, times, kind::list(kind::time()),
          fmt::format("{} A list has a time for each type of page (three for TLC), in turn through a block.",
                      help));
    if (times.empty() || times.size() > max_page_types)
        p.fail(name, fmt::format("expected from 1 to {} times, one for each bit of a cell", max_page_types));
}

/// For the parameters of a policy, from the `first` declaration on. A saved drive may be loaded with others.
void shape_no_state_from(Parameters& p, std::size_t first) {
    for (const Declaration& own : std::span(p.declarations()).subspan(first)) p.shape_no_state({own.name});
}

void declare_scheduling(Parameters& p, NandSettings& s) {
    p.add("multi_plane", s.multi_plane, kind::flag(),
          "Waiting operations of one kind on different planes of a die, at the same page of their blocks, "
          "share the time in the cells. Their transfers stay serial.");
    p.add("read_priority", s.read_priority, kind::flag(),
          "Host reads pass other work that waits for their die.");
    p.add("max_passes", s.max_passes, kind::count(1, 1 << 20),
          "After this many host reads in a row, or commands from any of a `scheduler`'s queues but the "
          "first, a die turns to work that waits or is suspended.");
    p.add("suspend", s.suspend, kind::flag(),
          "A host read interrupts a program or an erase, which then resumes. It implies `read_priority`.");
    p.add("suspend_time", s.suspend_time, kind::time(),
          "From the read's arrival until the die is free for it.");
    p.add(
        "program_pulse", s.program_pulse, kind::time(),
        "A program is pulses of this length, and `suspend_time` starts only at the end of one. 0: at once.");
    p.add("erase_pulse", s.erase_pulse, kind::time(), "The same for an erase.");
    p.add("max_suspends", s.max_suspends, kind::count(0, 1 << 20),
          "How often one operation may be suspended.");
    const std::size_t first_own = p.declarations().size();
    const bool by_flags =
        s.scheduler.declare(p, "Which command a die takes next. Null: as `read_priority` and `suspend` say.",
                            detail::DieQueues::usual_scheduler(s));
    shape_no_state_from(p, first_own);
    if (s.suspend && s.scheduler.name() == "fifo")
        p.fail("scheduler",
               "under fifo no read passes other work, so none can suspend it. Set suspend to false");
    p.needs({"read_priority"}, by_flags && !s.suspend, "suspend=false and scheduler=null");
    p.needs({"max_passes"}, s.scheduler.name() != "fifo", "read_priority or suspend");
    p.needs({"suspend_time", "program_pulse", "erase_pulse", "max_suspends"}, s.suspend, "suspend=true");
}

void declare_slc(Parameters& p, NandSettings& s) {
    p.add("bits_per_cell", s.bits_per_cell, kind::count(1, max_page_types),
          "3 for TLC, 4 for QLC. In SLC mode a block holds its pages over this, rounded down. It changes "
          "nothing else: an FTL's `slc` makes the cache.");
    p.add("slc.read_time", s.slc.read_time, kind::time(),
          "To read a page of a block in SLC mode into the register.");
    p.add("slc.program_time", s.slc.program_time, kind::time(), "To program one.");
    p.add("slc.erase_time", s.slc.erase_time, kind::optional(kind::time()), "Null: as `erase_time`.");
    p.add("slc.endurance", s.slc.endurance, kind::optional(kind::count(1, 1'000'000'000)),
          "The erases that a block survives in SLC mode. Each wears it by `endurance` over this, of a native "
          "erase. Null: as `endurance`.");
    p.needs({"slc.read_time", "slc.program_time", "slc.erase_time"}, s.bits_per_cell > 1,
            "bits_per_cell above 1");
    p.needs({"slc.endurance"}, s.bits_per_cell > 1 && s.endurance, "an endurance, and bits_per_cell above 1");
    if (s.slc.endurance && s.slc.endurance < s.endurance)
        p.fail("slc.endurance",
               fmt::format("SLC mode lasts no less than the native one, whose endurance is {}. Raise it",
                           *s.endurance));
}

void declare_ageing(Parameters& p, NandSettings& s) {
    p.add("initial_erases", s.initial_erases, kind::count(0, 1'000'000'000),
          "The erases that every block has had before the run. They count for `retries` and against "
          "`endurance`.");
    p.add("initial_age", s.initial_age, kind::time(0ns, NandSettings::max_age),
          "Added to the age of all data that is there when the run begins, for `retries` and an FTL's "
          "`refresh_after`.");
    const std::size_t first_own = p.declarations().size();
    s.error_model.declare(p, "The error model, which says how often a read is retried.");
    shape_no_state_from(p, first_own);
    s.retries = s.error_model.name() != "table" || !p.value("retries.mean").items().empty();
    p.needs({"initial_erases"}, s.retries || s.endurance, "retries or an endurance");
    if (!s.endurance) {
        p.shape_no_state({"initial_erases"});
    } else if (s.initial_erases >= *s.endurance) {
        p.fail("initial_erases",
               fmt::format("the flash would start worn out, since its endurance is {}. Lower this, "
                           "or raise endurance or set it to null",
                           *s.endurance));
    }
}

void declare_energy(Parameters& p, NandSettings::Energy& energy) {
    p.add("energy.read", energy.read, si_quantity('J'),
          "To read a page. Energy is reported if any of these is set.");
    p.add("energy.program", energy.program, si_quantity('J'), "To program a page.");
    p.add("energy.erase", energy.erase, si_quantity('J'), "To erase a block.");
    p.add("energy.idle", energy.idle, si_quantity('W'), "The power of a die while nothing holds it.");
}

void make_one_plane(Parameters& p, NandSettings& s) {
    const std::uint32_t planes = std::exchange(s.geometry.planes_per_die, 1);
    s.geometry.page_size *= planes;
    if (!kind::page_size().parse(s.geometry.page_size))
        p.fail("gang_planes",
               fmt::format("a page of each plane makes {}, and must be {}. Change planes_per_die",
                           format_size(s.geometry.page_size), kind::page_size().expects));
    s.transfer_time *= planes;
    for (double* energy : {&s.energy.read, &s.energy.program, &s.energy.erase}) *energy *= planes;
}

const Registration<ComponentType> nand_type({
    .name = "nand",
    .help = "NAND flash: channels, dies, planes, blocks and pages. An FTL or a `clash` sits on it.",
    .declare = factory_of<Nand, NandSettings>,
    .example = R"({"ftl": {"type": "page_ftl", "over": "it", "spare": 0.25},
                   "it": {"type": "nand", "channels": 2, "blocks_per_plane": 16, "pages_per_block": 4}})",
    .more_figures = {{"`multi_plane`, `read_priority` or `suspend`", R"({"suspend": true})"},
                     {"an `energy`", R"({"energy.read": "1uJ"})"},
                     {"`retries`", R"({"retries.mean": 1})"}},
});

std::vector<double> busy_shares(const std::vector<Time>& busy, Time whole) {
    std::vector<double> shares;
    shares.reserve(busy.size());
    for (const Time time : busy) shares.push_back(whole == 0ns ? 0 : seconds(time) / seconds(whole));
    return shares;
}

void report_busy(const Figures& figures, const std::vector<Time>& busy, Time whole, std::string_view what) {
    double sum = 0;
    for (const Time time : busy) sum += microseconds(time);
    figures.ratio("mean", sum / static_cast<double>(busy.size()), microseconds(whole),
                  fmt::format("Share of the time that a {} was held, on average.", what));
    figures.level("max", whole == 0ns ? Json() : Json(seconds(std::ranges::max(busy)) / seconds(whole)),
                  fmt::format("The same for the busiest {}.", what));
}

}  // namespace

void NandSettings::declare(Parameters& p) {
    Geometry& g = geometry;
    p.add("channels", g.channels, kind::count(1, 1024), "Buses, each shared by its dies.");
    p.add("dies_per_channel", g.dies_per_channel, kind::count(1, 1024), "A die does one thing at a time.");
    p.add("planes_per_die", g.planes_per_die, kind::count(1, 64), "Each plane has its own blocks.");
    p.add("blocks_per_plane", g.blocks_per_plane, kind::count(1, 1 << 30), "A block is the unit of erasing.");
    p.add("pages_per_block", g.pages_per_block, kind::count(1, 1 << 16),
          "A page is the unit of programming.");
    p.add("page_size", g.page_size, kind::page_size(), "Bytes of data in a page.");
    p.add("gang_planes", gang_planes, kind::flag(),
          "The planes of a die always work as one, so a program waits until it has a page for each. Layers "
          "above, and all figures, then see one plane whose pages and blocks are that much larger.");
    p.add("capacity", capacity, kind::optional(kind::size(1)),
          "The raw size, in place of `blocks_per_plane`. It is rounded up to whole blocks in every plane.");
    p.replaces("capacity", "blocks_per_plane");
    declare_page_times(p, "read_time", read_time, "From the cells to the die's register.");
    declare_page_times(p, "program_time", program_time, "From the die's register to the cells.");
    p.add("program_spread", program_spread, kind::share(),
          "Each program takes up to this share more or less than its `program_time`, drawn evenly by "
          "`host.seed`.");
    p.add("erase_time", erase_time, kind::time(), "To erase a block.");
    p.add("transfer_time", transfer_time, kind::time(), "To move a page over the channel.");
    p.add("copyback", copyback, kind::flag(), "Whether a copy within a plane stays off the channel.");
    declare_scheduling(p, *this);
    p.add("endurance", endurance, kind::optional(kind::count(1, 1'000'000'000)),
          "The erases that a block survives. If null none wears out, and lifetime is estimated for 100,000.");
    declare_slc(p, *this);
    declare_ageing(p, *this);
    declare_energy(p, energy);
    p.shape_no_state({"copyback", "multi_plane", "read_priority", "max_passes", "suspend", "max_suspends",
                      "program_spread", "bits_per_cell", "energy"});

    if (gang_planes) make_one_plane(p, *this);
    if (g.planes() > max_flash_planes)
        p.fail("channels",
               fmt::format("{} planes in all is over the limit of {}; lower channels, dies_per_channel "
                           "or planes_per_die",
                           g.planes(), max_flash_planes));
    const std::uint64_t blocks =
        capacity ? divide_up(*capacity, g.page_size * g.pages_per_block * g.planes()) : g.blocks_per_plane;
    const double pages = static_cast<double>(g.planes()) * static_cast<double>(blocks) * g.pages_per_block;
    g.blocks_per_plane = static_cast<std::uint32_t>(blocks);
    if (pages > max_flash_pages)
        p.fail(capacity ? "capacity" : "blocks_per_plane",
               fmt::format(
                   "this geometry has {:.0f} pages ({}), too many to hold in memory: the limit is {:.0f}. "
                   "Use fewer blocks or larger pages",
                   pages, human_size(pages * static_cast<double>(g.page_size)), max_flash_pages));
}

void Nand::set_uncounted_wear() {
    for (Pbn block; block.value < blocks_.size(); ++block)
        if (uncounted_wear_[block] != wear(block)) uncounted_wear_[block] = wear(block);
}

void Nand::start_counting() {
    if (counters_.erases != 0) set_uncounted_wear();
    counters_ = {};
    scheduler_->dies().start_counting();
    if (history_) history_->start_counting();
}

Nand::WearSpread Nand::counted_wear() const {
    if (counters_.erases == 0) return {};
    const auto blocks = static_cast<double>(blocks_.size());
    const double worn = static_cast<double>(counters_.erases) - (history_ ? history_->wear_saved() : 0);
    WearSpread spread{~0U, 0, worn / blocks, 0};
    double squares = 0;
    for (Pbn block; block.value < blocks_.size(); ++block) {
        const std::uint32_t erases = wear(block) - uncounted_wear_[block];
        spread.least = std::min(spread.least, erases);
        spread.most = std::max(spread.most, erases);
        squares += (erases - spread.mean) * (erases - spread.mean);
    }
    spread.deviation = std::sqrt(squares / blocks);
    return spread;
}

std::optional<Nand::Lifetime> Nand::lifetime() const {
    constexpr std::uint32_t default_endurance = 100'000;
    const WearSpread spread = counted_wear();
    if (spread.mean == 0) return std::nullopt;
    const auto endurance = static_cast<double>(settings_.endurance.value_or(default_endurance));
    return Lifetime{endurance / spread.mean, endurance / std::max<double>(spread.most, spread.mean),
                    spread.mean,
                    settings_.endurance ? std::nullopt : std::optional<std::uint64_t>(default_endurance)};
}

std::vector<double> Nand::die_busy() const {
    return busy_shares(scheduler_->dies().die_busy(), scheduler_->dies().counted_time());
}

std::vector<double> Nand::channel_busy() const {
    return busy_shares(scheduler_->dies().channel_busy(), scheduler_->dies().counted_time());
}

std::string Nand::description() const {
    const Geometry& g = geometry();
    return fmt::format("{}, {} x {} x {} (channels, dies, planes), blocks of {} x {}",
                       human_size(static_cast<double>(g.pages() * g.page_size)), g.channels,
                       g.dies_per_channel, g.planes_per_die, g.pages_per_block,
                       human_size(static_cast<double>(g.page_size)));
}

std::vector<std::string> Nand::notes() const {
    // No part with pages this large has fewer in a block.
    constexpr Bytes large_page = 16 * KiB;
    constexpr std::uint32_t real_block = 256;
    const Geometry& g = geometry();
    std::vector<std::string> notes = history_ ? history_->notes() : std::vector<std::string>();
    if (settings_.initial_age != 0ns && !(history_ && history_->keeps_ages()))
        notes.emplace_back("initial_age has no effect without retries, or an FTL's refresh_after");
    if (settings_.slc != NandSettings::Slc{} && settings_.bits_per_cell > 1 && counters_.programs != 0 &&
        !(history_ && history_->sets_modes()))
        notes.emplace_back(
            "`slc` here has no effect without a cache: give the FTL slc.static or slc.dynamic");
    if (context_.engine.timed() && g.page_size >= large_page && g.pages_per_block < real_block)
        notes.push_back(fmt::format(
            "blocks of {} pages are scaled down from the thousands of a real part. WAF is much the same, but "
            "collections are shorter and erases more frequent, which can move tail latency several times "
            "over. The presets datacenter-tlc-2tb, consumer-tlc-1tb and qlc-2tb have blocks of real size",
            g.pages_per_block));
    return notes;
}

std::string Nand::activity() const {
    const WearSpread spread = counted_wear();
    return fmt::format(
        "{} reads{}, {} programs, {} erases; wear {} to {} erases a block, mean {:.3g}",
        human_count(counters_.reads),
        settings_.retries ? fmt::format(" with {} retries", human_count(history_->retries())) : "",
        human_count(counters_.programs), human_count(counters_.erases), spread.least, spread.most,
        spread.mean);
}

void Nand::report_energy(const Figures& figures) const {
    const NandSettings::Energy& energy = settings_.energy;
    if (energy.read == 0 && energy.program == 0 && energy.erase == 0 && energy.idle == 0) return;
    const double read =
        energy.read * static_cast<double>(counters_.reads + (history_ ? history_->retries() : 0));
    const double program = energy.program * static_cast<double>(counters_.programs);
    const double erase = energy.erase * static_cast<double>(counters_.erases);
    double idle = 0;
    for (const Time busy : scheduler_->dies().die_busy())
        idle += energy.idle * seconds(scheduler_->dies().counted_time() - busy);
    figures.total("read_j", read, "Joules spent on reads.");
    figures.total("program_j", program, "Joules spent on programs.");
    figures.total("erase_j", erase, "Joules spent on erases.");
    figures.timed().total("idle_j", idle, "Joules that dies spent while nothing held them.");
    figures.timed().total("total_j", read + program + erase + idle, "The sum of these.");
}

void Nand::report(const Figures& figures) const {
    figures.count("reads", counters_.reads, "Pages read. A copy is a read and a program.");
    if (history_) history_->report(figures);
    figures.count("programs", counters_.programs, "Pages programmed.");
    figures.count("erases", counters_.erases, "Blocks erased.");
    const WearSpread spread = counted_wear();
    figures.level("wear.min", spread.least, "Erases of the least erased block.");
    figures.level("wear.max", spread.most, "Erases of the most erased block.");
    figures.level("wear.mean", spread.mean, "Mean erases of a block.");
    figures.level("wear.stddev", spread.deviation, "Standard deviation of the erases of a block.");
    figures.level("wear.cv", spread.mean == 0 ? Json() : Json(spread.deviation / spread.mean),
                  "That over the mean; 0 is perfectly even wear.");
    const Time whole = scheduler_->dies().counted_time();
    report_busy(figures.timed().within("die_busy"), scheduler_->dies().die_busy(), whole, "die");
    report_busy(figures.timed().within("channel_busy"), scheduler_->dies().channel_busy(), whole, "channel");
    scheduler_->dies().report(figures.timed());
    report_energy(figures.within("energy"));
}

}  // namespace ssdsim
