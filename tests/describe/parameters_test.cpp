// No parameter may be declared and then ignored.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <map>
#include <set>

#include "describe/reference.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/testing/contract.hpp"
#include "stack/plan.hpp"
#include "support/drives.hpp"

namespace ssdsim {
namespace {

const test::Settings slc_cache{"it.bits_per_cell=2", "ftl.slc.dynamic=50%", "ftl.slc.fold_after=0s"};

/// What a parameter needs, beyond its type's example, to have any effect: by its type, its name or both.
const std::map<std::string, std::vector<std::string>> scenarios{
    {"clash.pad_from", {R"(ftl={"type": "page_ftl", "over": "nand", "spare": 0.4})", "it.over=ftl"}},
    {"battery", {"host.power_cut_every=50"}},
    {"summary_page", {"it.spare=0.6"}},
    {"gc.d", {"it.gc.policy=d_choices"}},
    {"gc.window", {"it.gc.policy=windowed"}},
    {"gc.count_removable", {R"(top={"type": "nvm_cache", "over": "it", "capacity": "64KiB"})"}},
    {"gc.headroom", {"it.gc.paced=true", "it.spare=0.5"}},
    {"gc.isolation", {"it.streams=2", "it.spare=0.5"}},
    {"gc.reserve", {"it.spare=0.5"}},
    {"gc.trigger", {"it.spare=0.5"}},
    {"page_ftl.placement", {"it.spare=0.5", "it.dac.classes=2"}},
    {"dftl.placement", {"it.dac.classes=2", "nand.blocks_per_plane=32"}},
    {"dac.classes", {"it.spare=0.5", "it.placement=dac", "it.dac.classes=2", "nand.blocks_per_plane=32"}},
    {"page_ftl.streams", {"it.spare=0.5"}},
    {"stream_by", {"it.streams=2", "it.spare=0.5"}},
    {"wear_leveling", {"it.spare=0.5"}},
    {"wear_threshold", {"it.wear_leveling=static", "it.spare=0.5"}},
    {"flash_cache.scheme", {"it.caching_space=0.4"}},
    {"flash_cache.caching_space", {"it.scheme=fp", "it.caching_space=0.4"}},
    {"flash_cache.read_share", {"it.scheme=rw", "it.caching_space=0.4"}},
    {"model.write_cache_reads", {"it.model.read_accesses=0.5"}},
    {"model.read_hits.zipf", {"it.model.read_accesses=0.5"}},
    {"model.read_hits.range", {"it.model.read_accesses=0.5"}},
    {"model.write_hits.zipf", {"it.model.read_accesses=0.5"}},
    {"model.write_hits.range", {"it.model.read_accesses=0.5"}},
    {"file_cache.sticky", {"it.dram=256KiB", "it.nvmm=256KiB"}},
    {"hdd.atomic_pages", {"host.power_cut_every=50"}},
    {"array.command_cores", {"it.command_time=1ms"}},
    {"dftl", {"it.spare=0.5"}},
    {"zoned_log", {"it.spare=0.5", "it.dac.classes=2"}},
    {"zns", {"host.on_error=continue"}},
    {"write_buffer.absorb", {"it.destage_above=0"}},
    {"hdd", {"it.capacity=16MiB"}},
    {"nvm_cache.low_watermark", {"it.high_watermark=8"}},
    {"nvm_cache.placement", {"host.link=100MB/s"}},
    {"write_buffer.block_pages", {"it.policy=bplru"}},
    {"write_buffer.padding", {"it.policy=bplru"}},
    {"write_buffer.ignore_flush", {"it.battery=true"}},
    {"nand.multi_plane", {"it.planes_per_die=2"}},
    {"nand.max_passes", {"it.read_priority=true"}},
    {"nand.suspend_time", {"it.suspend=true"}},
    {"nand.program_pulse", {"it.suspend=true"}},
    {"nand.erase_pulse", {"it.suspend=true"}},
    {"nand.gang_planes", {"it.planes_per_die=2"}},
    {"gc.even", {"it.gc.paced=true", "it.spare=0.5"}},
    {"nand.max_suspends", {"it.suspend=true"}},
    {"nand.bits_per_cell", slc_cache},
    {"slc.read_time", slc_cache},
    {"slc.program_time", slc_cache},
    {"slc.erase_time", slc_cache},
    {"slc.endurance",
     {"it.bits_per_cell=2", "ftl.slc.dynamic=50%", "ftl.slc.fold_after=0s", "it.endurance=1000",
      "it.slc.endurance=2000"}},
    {"initial_erases", {"it.retries.erases=[0, 1]", "it.retries.mean=[[0], [9]]"}},
    {"retries.erases", {"it.retries.erases=[0, 1]", "it.retries.mean=[[0], [9]]"}},
    {"initial_age", {R"(it.retries.age=["0s", "1s"])", "it.retries.mean=[[0, 9]]"}},
    {"retries.age", {R"(it.retries.age=["0s", "1s"])", "it.retries.mean=[[0, 9]]"}},
    {"slc.static", {"it.spare=0.5"}},
    {"slc.keep_free", {"it.spare=0.5", "it.slc.dynamic=100%"}},
    {"slc.fold_after", {"it.spare=0.5", "it.slc.static=1"}},
    {"refresh_after", {"nand.initial_age=1d"}},
};

/// Values worth trying. Those that the parameter refuses are passed over.
std::vector<Json> other_values(const Declaration& parameter, const Json& now) {
    if (const Json* words = parameter.schema.member("enum")) return words->items();
    std::vector<Json> values{true,    false,  0,     1,    2,      3,      0.5,      0.3,    8,        "7us",
                             "4.6ms", "10ms", "1uJ", "1W", "8KiB", "2KiB", "128KiB", "1MiB", "10MB/s", "1s"};
    if (now.is(Json::Type::list))
        for (const char* list : {"[0, 9]", R"(["0s", "9s"])"}) values.push_back(Config::value_of(list));
    for (const auto& [policy, help] : parameter.choices) values.emplace_back(policy);
    if (now.is_number()) values.emplace_back(2 * now.number());
    return values;
}

Json figures_of(const Config& config) {
    Json json = contract::replay(config, contract::random_requests(config, 1, 600)).to_json();
    json.erase("config");
    json.erase("run");
    return json;
}

bool has_an_effect(Config config, const std::string& path, const Declaration& parameter) {
    const Json before = figures_of(config);
    for (const Json& value : other_values(parameter, config.resolved().at(path))) {
        try {
            if (figures_of(config.set(path, value)) != before) return true;
        } catch (const DeviceError&) {
            return true;
        } catch (const InputError&) {
            continue;
        }
    }
    return false;
}

TEST(Parameters, EachChangesSomeResult) {
    for (const ComponentType& type : Registry<ComponentType>::all()) {
        const Config example = Config::parse(type.example);
        Parameters p(*example.document().member("it"));
        type.declare(p);
        for (const Declaration& parameter : p.declarations()) {
            if (std::ranges::any_of(p.references(), [&](const auto& r) { return r.first == parameter.name; }))
                continue;
            // Only a plugin has another.
            if (parameter.name == "retries.model") continue;
            const std::string name = fmt::format("{}.{}", type.name, parameter.name);
            Config config = example;
            for (const auto& [key, assignments] : scenarios)
                if (key == name || key == type.name || key == parameter.name)
                    for (const std::string& assignment : assignments) config.set(assignment);
            EXPECT_TRUE(has_an_effect(config, "it." + parameter.name, parameter)) << name;
        }
    }
}

/// The example, and each scenario that suits it.
std::vector<Config> configs_of(const ComponentType& type) {
    Config example = Config::parse(type.example);
    if (const auto own = scenarios.find(type.name); own != scenarios.end())
        example = test::with(example, own->second);
    std::vector<Config> configs{example};
    for (const auto& [name, assignments] : scenarios)
        if (name.starts_with(type.name + '.') ||
            (name != "battery" && example.resolved().find("it." + name) != nullptr))
            configs.push_back(test::with(example, assignments));
    for (const auto& [name, settings] : std::vector<std::pair<std::string, test::Settings>>{
             {"file_cache", {"it.scheme=dram"}},
             {"nvm_cache", {"it.scheme=basic"}},
             {"hdd", {"it.mechanics=fixed", "it.scheduler=fcfs"}},
             {"hdd", {"it.queue_depth=1"}}})
        if (name == type.name) configs.push_back(test::with(example, settings));
    return configs;
}

TEST(Parameters, OneThatIsSaidToHaveNoEffectHasNone) {
    std::set<std::string> tried;
    for (const ComponentType& type : Registry<ComponentType>::all()) {
        for (const Config& config : configs_of(type)) {
            Parameters p(*config.document().member("it"));
            type.declare(p);
            for (const IdleParameter& idle : Plan(config).idle) {
                const auto declared = std::ranges::find_if(
                    p.declarations(), [&](const Declaration& d) { return "it." + d.name == idle.path; });
                if (declared == p.declarations().end() || !tried.insert(type.name + idle.path).second)
                    continue;
                EXPECT_FALSE(has_an_effect(config, idle.path, *declared)) << type.name << ": " << idle.note();
            }
        }
    }
    EXPECT_GT(tried.size(), 40U);
}

TEST(Describe, HasEveryFigure) {
    const std::vector<Topic> all = topics();
    const auto described = [&](const std::string& topic, std::string figure) {
        for (const char* number : {".0.", ".1."})
            if (const std::size_t at = figure.find(number); at != std::string::npos) figure[at + 1] = 'N';
        const std::vector<Figure>& figures = std::ranges::find(all, topic, &Topic::name)->figures;
        return std::ranges::find(figures, figure, &Figure::path) != figures.end();
    };
    for (const ComponentType& type : Registry<ComponentType>::all()) {
        for (const Config& config : configs_of(type)) {
            for (const Figure& figure : Drive(config).results().figures) {
                const std::string section = figure.path.substr(0, figure.path.find('.'));
                const Json* its_type = config.document().find(section + ".type");
                EXPECT_TRUE(described(its_type != nullptr ? its_type->text() : section,
                                      figure.path.substr(section.size() + 1)))
                    << type.name << ": " << figure.path;
            }
        }
    }
    EXPECT_TRUE(described("nand", "energy.total_j"));
    EXPECT_TRUE(described("host", "traces.1.latency.read.p99_us"));
}

}  // namespace
}  // namespace ssdsim
