// Seeded stacks of every layer with every option, under `--check` and power cuts. See docs/power.md.
#include <fmt/core.h>

#include <cstdlib>
#include <fstream>
#include <future>
#include <numeric>
#include <set>

#include "ssdsim/core/device.hpp"
#include "stack/host_settings.hpp"
#include "support/drives.hpp"
#include "support/sampling.hpp"

namespace ssdsim::test {
namespace {

using Values = std::vector<std::string>;

/// What is drawn for each key, by type. Flags and words need no entry: they come from the declarations. "3p"
/// is three pages. A key with "!" has a default that is too large, and is always set. `dftl` and
/// `zoned_log` also have `page_ftl`'s.
const std::map<std::string, std::map<std::string, Values>> drawn_values{
    {"host",
     {{"queue_depth", {"1", "2", "64"}},
      {"fill", {"0", "0.4", "1"}},
      {"until_free", {"null", "0.9"}},
      {"load_state", {"null"}},
      {"warmup", {"0", "20"}},
      {"warmup_time", {"0s", "0s", "1us"}},
      {"tenants", {"{}"}},
      {"burst", {"1", "3"}},
      {"percentiles", {"[]", "[1, 97.5]"}},
      {"repeat", {"1", "1", "2"}},
      {"speed", {"0.01", "1", "1000"}},
      {"link", {"null", "1MB/s", "1GB/s"}},
      {"command_time", {"0us", "7us"}},
      {"command_cores", {"1", "3"}},
      {"read_command_time", {"0us", "2us"}},
      {"write_command_time", {"0us", "4us"}},
      {"append_command_time", {"null", "6us"}},
      {"extent", {"null", "1p", "3p"}},
      {"!seed", {"1", "2", "3", "4", "5"}},
      {"!power_cut_every", {"0", "3", "7", "20", "20", "50", "50", "300"}},
      {"power_cut_at", {"[]", "[]", "17", "[2, 3, 40, 41, 42]"}}}},
    {"tenant",
     {{"repeat", {"1", "2"}},
      {"speed", {"0.1", "100"}},
      {"queue_depth", {"1", "3"}},
      {"jobs", {"1", "2"}},
      {"max_iops", {"null", "2000"}},
      {"max_bandwidth", {"null", "3MB/s"}},
      {"max_saved", {"0s", "2ms"}},
      {"think_time", {"0s", "300us"}},
      {"think_every", {"1", "4"}},
      {"weight", {"1", "3"}},
      {"stream", {"null", "2"}},
      {"volume", {"null", "0", "1"}},
      {"delay", {"0s", "1ms"}},
      {"stage", {"0", "1"}},
      {"warmup_time", {"0s", "1ms"}}}},
    {"array",
     {{"!stripe", {"1p", "3p", "4p", "8p"}},
      {"link", {"null", "10MB/s"}},
      {"command_time", {"0us", "5us"}},
      {"read_command_time", {"0us", "2us"}},
      {"write_command_time", {"0us", "4us"}},
      {"command_cores", {"1", "2"}}}},
    {"clash",
     {{"!p_space_pages", {"1", "2", "6", "20"}},
      {"b_space_blocks", {"1", "2", "5"}},
      {"pad_from", {"0", "0.5", "1"}},
      {"page_time", {"0us", "3us"}}}},
    {"dftl",
     {{"!map_cache", {"8", "64", "1KiB"}},
      {"protected_share", {"0", "0.5", "1"}},
      {"map_page_entries", {"null", "7", "64"}}}},
    {"fast_ftl", {{"!spare", {"0.2", "0.4", "0.9"}}, {"capacity", {"null", "null", "9p"}}}},
    {"file_cache",
     {{"!dram", {"4KiB", "12KiB", "64KiB", "30%"}},
      {"!nvmm", {"8KiB", "16KiB", "64KiB", "30%"}},
      {"!extent", {"4KiB", "8KiB", "20KiB"}},
      {"dram_time", {"0us", "1us"}},
      {"line_time", {"0ns", "30ns"}},
      {"barrier_time", {"0ns", "100ns"}},
      {"index_time", {"0ns", "20ns"}}}},
    {"flash_cache",
     {{"caching_space", {"0.1", "0.5", "1"}},
      {"read_share", {"null", "0", "0.3", "1"}},
      {"!segment", {"1p", "3p", "8p"}},
      {"!period", {"1", "7", "50"}},
      {"resize_step", {"1", "100"}},
      {"!sequential", {"0", "1p", "4p", "32p"}},
      {"destage_group", {"1", "4"}},
      {"checkpoint_interval", {"null", "1", "30"}},
      {"model.disk_read", {"null", "1us", "5ms"}},
      {"model.disk_write", {"null", "1us", "5ms"}},
      {"model.read_accesses", {"null", "0", "0.5", "1"}},
      {"model.write_cache_reads", {"0", "0.5"}},
      {"model.read_hits.zipf", {"0", "2"}},
      {"model.read_hits.range", {"0.1", "3"}},
      {"model.write_hits.zipf", {"0", "2"}},
      {"model.write_hits.range", {"0.1", "3"}}}},
    {"hdd",
     {{"!capacity", {"24p", "67p", "200p"}},
      {"!page_size", {"1p"}},
      {"rpm", {"5400", "15000"}},
      {"rate", {"1MB/s", "200MB/s"}},
      {"seek.read.track", {"0us", "300us"}},
      {"seek.read.mean", {"5ms"}},
      {"seek.read.full", {"11ms"}},
      {"seek.write.track", {"0us", "500us"}},
      {"seek.write.mean", {"5ms"}},
      {"seek.write.full", {"12ms"}},
      {"queue_depth", {"1", "4"}}}},
    {"nand",
     {{"!channels", {"1", "1", "2"}},
      {"dies_per_channel", {"1", "1", "2"}},
      {"planes_per_die", {"1", "1", "2", "3"}},
      {"!blocks_per_plane", {"8", "14", "17", "24", "40"}},
      {"!pages_per_block", {"1", "2", "3", "4", "4", "8"}},
      {"!page_size", {"1p", "1p", "1p", "2p", "4p"}},
      {"capacity", {"null", "null", "null", "300p"}},
      {"read_time", {"0ns", "1ns", R"(["11us", "23us", "37us"])"}},
      {"program_time", {"0ns", "1ns", R"(["170us", "410us"])"}},
      {"erase_time", {"0ns", "3us", "3ms"}},
      {"transfer_time", {"0ns", "10us"}},
      {"max_passes", {"1", "16"}},
      {"suspend_time", {"0ns", "3us", "1ms"}},
      {"program_spread", {"0", "0", "0.3", "1"}},
      {"program_pulse", {"0ns", "30us", "1s"}},
      {"erase_pulse", {"0ns", "1ns", "700us"}},
      {"max_suspends", {"0", "1", "8"}},
      {"endurance", {"null", "1000", "1000", "12"}},
      {"!bits_per_cell", {"1", "2", "2", "3"}},
      {"slc.read_time", {"0ns", "7us"}},
      {"slc.program_time", {"0ns", "60us"}},
      {"slc.erase_time", {"null", "1ms"}},
      {"slc.endurance", {"null", "30", "5000"}},
      {"initial_erases", {"0", "5", "900"}},
      {"initial_age", {"0s", "2s", "1d"}},
      {"retries.erases", {"[]", "[]", "[3]", "[0, 10]"}},
      {"retries.age", {"[]", "[]", "[]", R"(["0s", "10s"])"}},
      {"!retries.mean", {"[]", "[]", "[]", "0.4", "2", "[[0], [3]]", "[[0, 2.5]]"}},
      {"energy.read", {"1uJ"}},
      {"energy.program", {"10uJ"}},
      {"energy.erase", {"100uJ"}},
      {"energy.idle", {"1mW"}}}},
    {"nvm_cache",
     {{"!capacity", {"1p", "2p", "3p", "16p", "10%", "100%"}},
      {"commit_interval", {"null", "0ns", "20ms"}},
      {"low_watermark", {"0", "1", "25%", "100%"}},
      {"high_watermark", {"0", "2", "50%", "100%"}},
      {"read_time", {"0ns", "1ns"}},
      {"write_time", {"0ns", "50us"}}}},
    {"page_ftl",
     {{"!spare", {"0.25", "0.35", "0.5", "0.7", "0.9"}},
      {"capacity", {"null", "null", "null", "21p"}},
      {"!mapping_unit", {"1p"}},
      {"dac.classes", {"1", "2", "3"}},
      {"gc.d", {"1", "2"}},
      {"gc.window", {"1", "3"}},
      {"gc.reserve", {"0", "3", "20%"}},
      {"gc.headroom", {"0", "1", "100%"}},
      {"streams", {"1", "2", "3"}},
      {"!slc.static", {"0", "0", "0", "1p", "10%"}},
      {"!slc.dynamic", {"0", "0", "1p", "100%"}},
      {"slc.keep_free", {"0", "1", "30%"}},
      {"!slc.fold_after", {"null", "0s", "50us", "1ms", "1s"}},
      {"reclaim_after_reads", {"null", "1", "3", "10"}},
      {"refresh_after", {"null", "1s", "10s"}},
      {"wear_threshold", {"1", "3"}}}},
    {"read_ahead",
     {{"!window", {"1p", "5p", "32p"}},
      {"!chunk", {"1p", "2p", "7p"}},
      {"streams", {"1", "3"}},
      {"!trigger", {"1", "1", "2"}},
      {"page_time", {"0us", "3us"}},
      {"miss_time", {"0us", "40us"}}}},
    {"write_buffer",
     {{"!capacity", {"1p", "2p", "9p", "40p"}},
      {"block_pages", {"null", "1", "3", "8"}},
      {"destage_above", {"0", "0.5", "0.99"}},
      {"page_time", {"0us", "3us"}},
      {"hot_window", {"null", "0us", "5ms"}},
      {"max_write_backs", {"null", "1", "3"}},
      {"drain_after", {"null", "0us", "2ms"}}}},
    {"zns",
     {{"zone_dies", {"null", "1"}},
      {"zones", {"null", "null", "14"}},
      {"zone_size", {"null", "96p"}},
      {"!block_size", {"1p"}},
      {"max_open", {"null", "1", "3"}},
      {"max_active", {"null", "3", "7"}},
      {"open_time", {"0us", "1ms"}},
      {"close_time", {"0us", "1ms"}},
      {"finish_time", {"0us", "50us"}},
      {"reset_time", {"0us", "50us"}},
      {"full_reset_time", {"0us", "1ms"}}}},
};

struct Option {
    std::string key;
    Values values;
    bool always = false;
};

Option option_of(const std::string& type, const Declaration& parameter) {
    for (const std::string& owner : {type, type == "dftl" || type == "zoned_log" ? "page_ftl" : type}) {
        if (!drawn_values.contains(owner)) continue;
        const std::map<std::string, Values>& keys = drawn_values.at(owner);
        if (keys.contains(parameter.name)) return {parameter.name, keys.at(parameter.name)};
        if (keys.contains('!' + parameter.name)) return {parameter.name, keys.at('!' + parameter.name), true};
    }
    Option option{parameter.name, {}};
    if (parameter.initial.is(Json::Type::flag)) option.values = {"false", "true"};
    if (const Json* words = parameter.schema.member("enum"))
        for (const Json& word : words->items()) option.values.push_back(word.text());
    if (option.values.empty())
        for (const auto& [policy, help] : parameter.choices) option.values.push_back(policy);
    std::erase(option.values, "faulty");  // another test's
    return option;
}

/// Of the host and of each shipped type, and of a tenant, but for the keys that name components or sources.
const std::map<std::string, std::vector<Option>>& all_options() {
    static const auto options = [] {
        std::map<std::string, std::vector<Option>> found;
        const auto add = [&](const std::string& type, const Parameters& p) {
            for (const Declaration& parameter : p.declarations())
                if (!std::set<std::string>{"over", "flash", "device", "workload", "trace", "trace_options"}
                         .contains(parameter.name))
                    found[type].push_back(option_of(type, parameter));
        };
        Parameters host;
        HostSettings().declare(host);
        add("host", host);
        Parameters tenant;
        TenantSettings().declare(tenant);
        add("tenant", tenant);
        for (const ComponentType& type : shipped_types()) {
            Parameters p(*Json::parse(type.example, type.name).member("it"));
            type.declare(p);
            add(type.name, p);
        }
        return found;
    }();
    return options;
}

class ListedRequests final : public Source {
public:
    explicit ListedRequests(std::vector<Request> requests) : requests_(std::move(requests)) {}

    std::size_t read(std::span<Request> batch) override {
        const std::size_t count = std::min(batch.size(), requests_.size() - next_);
        std::ranges::copy(std::span(requests_).subspan(next_, count), batch.begin());
        next_ += count;
        return count;
    }
    void rewind() override { next_ = 0; }
    [[nodiscard]] std::string name() const override { return "random requests"; }

private:
    std::vector<Request> requests_;
    std::size_t next_ = 0;
};

/// A valid config and its requests.
class RandomStack {
public:
    explicit RandomStack(std::uint64_t seed)
        : random_(seed),
          page_(one_of<Bytes>({512, 2 * KiB, 4 * KiB, 4 * KiB, 4 * KiB, 16 * KiB})),
          timing_(random_.chance(0.85)) {
        while (!draw_stack()) continue;
        zoned_ ? draw_zone_requests() : draw_requests();
        if (timing_ && random_.chance(0.4)) draw_tenants();
        // The listed requests are sound only once, and alone.
        if (zoned_ &&
            (!document_.at("host.tenants").members().empty() || document_.at("host.repeat") == Json(2)))
            document_["host"]["on_error"] = "continue";
    }

    /// With `explain`, and timing, it also checks what each latency is put down to.
    [[nodiscard]] Results run(const std::atomic<bool>* interrupt, bool explain) const {
        RunOptions options{
            .drive = {
                .timing = timing_, .check = true, .interrupt = interrupt, .explain = explain && timing_}};
        if (options.drive.explain)
            options.on_request = [this](const Completion& completion) { check_parts(completion); };
        return Simulation(Config(document_), std::make_unique<ListedRequests>(requests_), options).run();
    }

    /// Returns false for a stack that no `Drive` takes, or that cannot serve all of its requests.
    [[nodiscard]] bool check_saving(bool with_cuts) {
        Config config(document_);
        if (!with_cuts) config.set("host.power_cut_every", 0).set("host.power_cut_at", Json::list());
        try {
            contract::replay(config, requests_);
        } catch (const Error&) {
            return false;
        }
        try {
            contract::check_saving(config, requests_, random_.below(requests_.size()));
        } catch (const DeviceError&) {
            return false;  // other cuts wore it out sooner
        }
        return true;
    }

    /// Each as "type.key=value".
    [[nodiscard]] Values choices() const {
        Values all;
        for (const auto& [name, section] : document_.members())
            all.insert(all.end(), choices_.at(name).begin(), choices_.at(name).end());
        return all;
    }

    /// Writes the config and the trace to files. Returns the command that runs them.
    [[nodiscard]] std::string save(const std::string& stem) const {
        std::ofstream(stem + ".json") << document_.dump() << '\n';
        std::ofstream trace(stem + ".csv");
        trace << fmt::format("time_us,op,offset,length,{},stream\n", file_calls_ ? "file" : "volume");
        for (const Request& r : requests_)
            trace << fmt::format("{},{},{},{},{},{}\n", r.time / 1us, name_of(r.op), r.offset, r.length,
                                 r.volume, r.stream);
        return fmt::format("ssdsim --config {0}.json --trace {0}.csv --check{1}", stem,
                           timing_ ? " --explain" : " --timing off");
    }

private:
    template <class T>
    T one_of(std::initializer_list<T> values) {
        return values.begin()[random_.below(values.size())];
    }

    [[nodiscard]] Simulation simulation(std::vector<Request> requests) const {
        return {Config(document_),
                std::make_unique<ListedRequests>(std::move(requests)),
                {.drive = {.timing = timing_, .check = true}}};
    }

    /// Time that the explanation loses track of would show as `cache`.
    void check_parts(const Completion& completion) const {
        const auto has = [&](std::initializer_list<std::string_view> types) {
            return std::ranges::any_of(document_.members(), [&](const auto& member) {
                return std::ranges::count(types, member.second.at("type").text()) != 0;
            });
        };
        const LatencyParts& parts = completion.parts;
        require(std::ranges::min(parts.times) >= 0ns &&
                    std::accumulate(parts.times.begin(), parts.times.end(), 0ns) == completion.latency(),
                "the parts add up to the latency");
        // DFTL may put a translation page into an open flash page when a read has ended, for others to wait
        // on.
        const bool buffers_map = std::ranges::any_of(document_.members(), [](const auto& member) {
            return member.second.at("type").text() == "dftl" &&
                   member.second.member("mapping_unit") != nullptr;
        });
        require(parts[LatencyPart::cache] == 0ns || buffers_map ||
                    has({"write_buffer", "nvm_cache", "clash", "flash_cache", "file_cache", "read_ahead"}),
                "only a cache is `cache`");
        require(parts[LatencyPart::gc] + parts[LatencyPart::map] == 0ns || has({"nand"}),
                "only flash has GC and maps");
    }

    /// Beside the listed requests, which are then a tenant too.
    void draw_tenants() {
        Values drawn = choices_["host"];
        for (const char* name : {"a", "b"}) {
            draw_section(name, "tenant", Json::object());
            Json tenant = document_[name];
            document_.erase(name);
            tenant["workload"] = Json::object({{"requests", 30},
                                               {"write_ratio", 0.6},
                                               {"trim_ratio", 0.1},
                                               {"flush_every", one_of({0, 4})},
                                               {"size", Json::list({page_ / 2, page_})},
                                               {"pattern", one_of({"uniform", "shuffled", "sequential"})},
                                               {"arrival", one_of({"closed", "poisson"})},
                                               {"duration", one_of({"3ms", "1h"})}});
            if (files_) tenant["workload"]["footprint"] = 2 * page_;
            if (zoned_) {
                tenant["workload"]["level"] = "zns";
                tenant["workload"]["size"] = page_;
                tenant["workload"]["append_ratio"] = 0.5;
                tenant["workload"]["finish_at"] = one_of({0.5, 1.0});
                tenant["workload"]["open_zones"] = one_of({1, 2});
            }
            // It must neither outlast a trace of many seconds, nor leave the others no turn.
            if (tenant.at("background").flag()) {
                tenant["max_iops"] = 2;
                tenant["stage"] = 0;
                document_["host"]["speed"] = 1000;
                tenant.erase("max_saved");
            }
            document_["host"]["tenants"][name] = tenant;
            drawn.insert(drawn.end(), choices_[name].begin(), choices_[name].end());
        }
        choices_["host"] = drawn;
    }

    void draw_section(const std::string& name, const std::string& type, Json section) {
        Values& drawn = choices_[name] = {};
        if (type != "host" && type != "tenant") section["type"] = type;
        const double share = one_of({0.2, 0.5, 0.9});
        for (const Option& option : all_options().at(type)) {
            if (option.values.empty() || !(option.always || random_.chance(share))) continue;
            const std::string& value = option.values[random_.below(option.values.size())];
            const bool in_pages = value.ends_with('p') && value.front() <= '9';
            section.make(option.key) = in_pages ? Json(std::stoull(value) * page_) : Config::value_of(value);
            drawn.push_back(fmt::format("{}.{}={}", type, option.key, value));
        }
        document_[name] = std::move(section);
    }

    /// Draws a layer's options until the stack up to it is accepted. One over flash draws that too.
    /// Returns its name, or nothing if these layers do not seem to go together.
    std::optional<std::string> add_layer(const std::string& type, Json section = Json::object(),
                                         bool on_flash = false) {
        constexpr int most_attempts = 12;
        std::string name = type + std::to_string(++layers_);
        const std::string nand = "nand" + std::to_string(layers_);
        if (on_flash) section["over"] = nand;
        document_["host"]["device"] = name;
        for (int attempt = 0; attempt < most_attempts; ++attempt) {
            if (on_flash) draw_section(nand, "nand", Json::object());
            draw_section(name, type, section);
            try {
                const Simulation accepted = simulation({{.length = 1}});
                capacity_ = accepted.drive().capacity();
                if (accepted.drive().page_size() == page_) return name;
            } catch (const InputError&) {
                continue;
            }
        }
        return std::nullopt;
    }

    std::optional<std::string> add_zoned_drive() {
        const std::optional<std::string> drive = add_layer("zns", Json::object(), true);
        return drive && random_.chance(0.5)
                   ? add_layer(one_of({"write_buffer", "write_buffer", "read_ahead"}),
                               Json::object({{"over", *drive}}))
                   : drive;
    }

    std::optional<std::string> add_device(std::uint64_t height) {
        if (height == 0 && random_.chance(0.35)) {
            const std::optional<std::string> drive = add_zoned_drive();
            return drive ? add_layer("zoned_log", Json::object({{"over", *drive}})) : drive;
        }
        if (height == 0) {
            const std::string type =
                one_of({"page_ftl", "page_ftl", "page_ftl", "dftl", "dftl", "fast_ftl", "clash", "hdd"});
            return add_layer(type, Json::object(), type != "hdd");
        }
        const std::string type = one_of({"write_buffer", "write_buffer", "nvm_cache", "nvm_cache", "clash",
                                         "flash_cache", "array", "read_ahead"});
        Json section = Json::object();
        std::optional<std::string> below = add_device(height - 1);
        if (!below) return std::nullopt;
        section["over"] = *below;
        if (type == "array") {
            section["over"] = Json::list({*below});
            for (std::uint64_t more = random_.below(3); more > 0; --more) {
                if (below = add_device(random_.below(height)); !below) return std::nullopt;
                section["over"].push(*below);
            }
        } else if (type == "flash_cache") {
            below = add_layer(one_of({"page_ftl", "page_ftl", "dftl", "fast_ftl"}), Json::object(), true);
            if (!below) return std::nullopt;
            section["flash"] = *below;
        }
        return add_layer(type, section);
    }

    bool draw_stack() {
        document_ = Json::object();
        draw_section("host", "host", Json::object());
        zoned_ = random_.chance(0.06);
        if (files_ = file_calls_ = false; zoned_) return add_zoned_drive().has_value();
        const std::optional<std::string> top = add_device(one_of({0, 1, 1, 1, 2, 2, 3}));
        files_ = random_.chance(0.15);
        file_calls_ = files_ && random_.chance(0.7);
        return top && (!files_ || add_layer("file_cache", Json::object({{"over", *top}})));
    }

    /// The bytes of a volume or a file that are sure to fit beside the others.
    Bytes room(std::uint32_t volumes) const {
        if (files_) return capacity_ / volumes / 2;
        const Simulation accepted = simulation({{.length = 1}});
        const auto& top =
            dynamic_cast<const Device&>(*accepted.drive().component(document_.find("host.device")->text()));
        const Json* addresses = document_.find("host.addresses");
        const std::string mode = addresses != nullptr ? addresses->text() : "fit";
        const Bytes least =
            top.shape().partitions.empty() ? capacity_ : std::ranges::min(top.shape().partitions);
        if (mode == "wrap" || mode == "split") return 2 * capacity_;
        return mode == "exact" || volumes == 1 ? least : std::max(least / volumes, 4 * page_) - 3 * page_;
    }

    void draw_zone_requests() {
        requests_ = contract::random_requests(Config(document_), random_.below(1000), 200);
        for (Request& request : requests_) request.time -= request.time % 1us;
    }

    void draw_requests() {
        const auto volumes = one_of<std::uint32_t>({1, 2, 3});
        const Bytes size = std::max<Bytes>(room(volumes), 1);
        const Bytes unit = files_ ? 4 * KiB : page_;
        const double trims = one_of({0.0, 0.05, 0.3});
        const double flushes = one_of({0.0, 0.03, 0.2});
        const double writes = one_of({0.3, 0.7, 0.95});
        const double unaligned = one_of({0.0, 0.2, 0.9});
        const double hot = one_of({0.0, 0.7});
        Request last;
        std::uint32_t volumes_seen = 0;
        requests_.resize(one_of({40, 100, 200}));
        for (Request& request : requests_) {
            request.time =
                last.time + one_of<Time>({0us, 0us, 1us, 100us, 100us, 5ms, random_.chance(0.2) ? 6s : 0s});
            const bool follows = random_.chance(0.25) && last.offset + last.length < size;
            request.volume = follows ? last.volume : static_cast<std::uint32_t>(random_.below(volumes));
            request.stream = static_cast<std::uint16_t>(random_.below(4));
            request.op = random_.chance(flushes)  ? Op::flush
                         : random_.chance(trims)  ? Op::trim
                         : random_.chance(writes) ? Op::write
                                                  : Op::read;
            if (file_calls_ && request.op == Op::flush) request.op = Op::fsync;
            if (file_calls_ && request.op == Op::trim)
                request.op = one_of({Op::fsync, Op::fsync, Op::unlink, Op::truncate});
            const Bytes grain = random_.chance(unaligned) ? one_of<Bytes>({1, 512}) : unit;
            if (has_length(request.op) || request.op == Op::truncate)
                request.offset =
                    follows ? last.offset + last.length
                            : random_.below(random_.chance(hot) ? size / 8 + 1 : size) / grain * grain;
            const Bytes most = unit * (random_.chance(0.02) ? 70 : one_of({1, 1, 2, 8}));
            if (has_length(request.op))
                request.length = std::min((1 + random_.below(most / grain)) * grain, size - request.offset);
            // As in a trace that is read, time starts at 0, and volumes are numbered as they appear.
            if (&request == requests_.data()) request.time = 0ns;
            request.volume = std::min(request.volume, volumes_seen);
            volumes_seen = std::max(volumes_seen, request.volume + 1);
            last = request;
        }
    }

    Random random_;
    Bytes page_;
    bool timing_;
    bool zoned_ = false;       // a zoned drive is on top
    bool files_ = false;       // a file cache is on top
    bool file_calls_ = false;  // and its trace is of files, not of blocks
    int layers_ = 0;
    Bytes capacity_ = 0;
    Json document_;
    std::map<std::string, Values> choices_;  // by section
    std::vector<Request> requests_;
};

/// Leaves dirty holes in the heap, for as long as the result lives, so that the next run's objects lie
/// elsewhere.
std::vector<std::string> scatter_heap(std::uint64_t seed) {
    Random random(seed);
    std::vector<std::string> blocks(200);
    for (std::string& block : blocks) block.assign(16 + random.below(3000), '\xa5');
    std::erase_if(blocks, [&](const std::string&) { return random.chance(0.5); });
    return blocks;
}

/// How the run of a stack ended, if that is as it may. Otherwise it throws.
std::string ending_of(const RandomStack& stack, std::uint64_t seed, const std::atomic<bool>& interrupt) {
    Results results;
    try {
        results = stack.run(&interrupt, false);
    } catch (const InputError& error) {
        if (std::string_view(error.what()).find("fails with") != std::string_view::npos) throw;
        return "refused";  // as when preconditioning cannot reach `until_free`
    }
    if (!results.fault.empty()) throw Fault(results.fault);
    const std::vector<std::string> holes = scatter_heap(seed);
    Results again = stack.run(&interrupt, true);
    std::erase_if(again.figures,
                  [](const Figure& figure) { return figure.path.find(".explain.") != std::string::npos; });
    require(again.fault.empty() && again.figures.size() == results.figures.size(),
            "the verdict depends neither on the heap nor on --explain");
    for (std::size_t i = 0; i < results.figures.size(); ++i)
        if (again.figures[i].value != results.figures[i].value)
            throw Fault(results.figures[i].path + " depends on the heap, or on --explain");
    if (results.problem.empty()) return "done";
    for (const char* limit : {"worn out", "files fill the device"})
        if (results.problem.find(limit) != std::string::npos) return limit;
    throw Fault(results.problem);
}

std::uint64_t from_environment(const char* name, std::uint64_t usual) {
    const char* value = std::getenv(name);  // NOLINT(concurrency-mt-unsafe)
    return value != nullptr ? std::stoull(value) : usual;
}

constexpr std::uint64_t usual_stacks = 200;

/// A stack is slow to draw, since each layer is drawn until it is accepted. So the tests share the usual
/// ones.
RandomStack drawn_stack(std::uint64_t seed) {
    static std::map<std::uint64_t, RandomStack> usual;
    return seed <= usual_stacks ? usual.try_emplace(seed, seed).first->second : RandomStack(seed);
}

struct StackTally {
    std::uint64_t asked = from_environment("SSDSIM_STACKS", usual_stacks);
    std::uint64_t ran = 0;
    std::uint64_t done = 0;
    std::set<std::string> choices;  ///< Of those that were done.
};

/// Calls `run(stack, seed)`, which returns whether the stack was done to its end. Past `fewer` of them, it
/// takes only those with a key that none of the done ones had.
template <class Run>
StackTally for_random_stacks(Run run) {
    std::set<std::string> unreached;
    for (const auto& [type, options] : all_options())
        for (const Option& option : options) unreached.insert(type + '.' + option.key);
    const auto key_of = [](const std::string& choice) { return choice.substr(0, choice.find('=')); };

    StackTally tally;
    const std::uint64_t first = from_environment("SSDSIM_FIRST_STACK", 1);
    for (std::uint64_t seed = first; seed < first + tally.asked; ++seed) {
        const bool enough = tally.ran >= fewer(tally.asked);
        if (enough && unreached.empty()) break;
        RandomStack stack = drawn_stack(seed);
        const Values choices = stack.choices();
        if (enough && std::ranges::none_of(choices, [&](const std::string& choice) {
                return unreached.contains(key_of(choice));
            }))
            continue;
        ++tally.ran;
        try {
            if (!run(stack, seed)) continue;
            ++tally.done;
            tally.choices.insert(choices.begin(), choices.end());
            for (const std::string& choice : choices) unreached.erase(key_of(choice));
        } catch (const Error& error) {
            ADD_FAILURE() << "stack " << seed << ": " << error.what() << '\n'
                          << stack.save(::testing::TempDir() + "stack-" + std::to_string(seed));
        }
    }
    if (tally.asked >= usual_stacks) {
        EXPECT_THAT(unreached, ::testing::IsEmpty());
    }
    return tally;
}

TEST(RandomStacks, HaveValuesForEveryOption) {
    for (const auto& [type, options] : all_options())
        for (const Option& option : options)
            EXPECT_FALSE(option.values.empty()) << "add " << type << '.' << option.key << " to drawn_values";
}

TEST(RandomStacks, KeepTheirPromisesWhateverTheHeap) {
    std::map<std::string, std::uint64_t> endings;
    const StackTally tally = for_random_stacks([&](const RandomStack& stack, std::uint64_t seed) {
        std::atomic<bool> interrupt = false;
        std::future<std::string> ending =
            std::async(std::launch::async, [&] { return ending_of(stack, seed, interrupt); });
        if (ending.wait_for(60s) == std::future_status::timeout) {
            interrupt = true;
            throw Fault("it hangs");
        }
        const std::string how = ending.get();
        ++endings[how];
        return how == "done";
    });
    for (const auto& [how, stacks] : endings) fmt::print("{} stacks: {}\n", stacks, how);
    if (tally.asked < usual_stacks) return;
    EXPECT_GT(tally.done, tally.ran * 8 / 10);
    // So many draws leave out a value only if it is always refused.
    if (tally.ran < 5000) return;
    for (const auto& [type, options] : all_options())
        for (const Option& option : options)
            for (const std::string& value : option.values)
                EXPECT_TRUE(tally.choices.contains(fmt::format("{}.{}={}", type, option.key, value)))
                    << type << '.' << option.key << '=' << value;
}

TEST(RandomStacks, GoOnAlikeIfSavedAndLoadedOnTheWay) {
    const StackTally tally = for_random_stacks(
        [](RandomStack& stack, std::uint64_t seed) { return stack.check_saving(seed % 4 == 0); });
    fmt::print("{} stacks were saved and loaded\n", tally.done);
    EXPECT_GE(tally.done, tally.ran / 2);
}

}  // namespace
}  // namespace ssdsim::test
