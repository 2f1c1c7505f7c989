#include "contract/timing_laws.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <tuple>

#include "ssdsim/core/device.hpp"
#include "ssdsim/testing/contract.hpp"
#include "stack/plan.hpp"

namespace ssdsim::contract {

void law::no_limit_shows(const Observation& seen) {
    require(seen.results.at("host.held_back_us") == 0, "no limit of the simulator holds the host back");
}

// Little's law, exactly: each request arrives as another ends. At depth 1 the latencies then add up to the
// whole.
void law::queue_stays_full(const Observation& seen, std::size_t depth) {
    for (const Completion& completion : seen.completions) {
        const Time place_free = completion.id < depth ? 0ns : seen.completions.at(completion.id - depth).end;
        require(completion.arrival == place_free, "in closed replay no time passes outside the latencies");
    }
}

void law::link_bounds_speed(const Observation& seen, double rate) {
    double bytes = 0;
    for (const Completion& completion : seen.completions) {
        if (completion.cut || !moves_data(completion.request.op)) continue;
        // Each piece of a request is rounded to a nanosecond.
        require(completion.latency() * 1.001 + 1ns >= transfer_time(completion.request.length, rate),
                "no request is faster than its link");
        bytes += static_cast<double>(completion.request.length);
    }
    const double elapsed = seen.results.at("host.elapsed_us") / 1e6;
    require(seen.results.get("host.bytes_per_second").value_or(0) * elapsed <= bytes * (1 + 1e-9),
            "throughput counts only the bytes that were moved");
    require(bytes <= 2 * rate * elapsed * 1.001, "no more crosses a link than it carries, both ways");
}

void law::requests_wait_for_flash(const Observation& seen) {
    const std::vector<Completion> completions = seen.by_request();
    for (const FlashRecord& record : seen.operations) {
        if (record.cause != Cause::host || record.origin.request == Origin::no_request) continue;
        const Completion& completion = completions.at(record.origin.request);
        require(completion.arrival <= record.start && record.end <= completion.end,
                "no request is faster than its flash operations");
    }
}

void law::neighbours_cause_no_delay(const Observation& alone, const Observation& beside) {
    std::vector<Completion> own = beside.by_request();
    std::erase_if(own, [](const Completion& completion) { return completion.request.volume != 0; });
    require(std::ranges::equal(alone.by_request(), own, {}, &Completion::end, &Completion::end),
            "devices that share nothing do not delay each other");
}

void law::moving_pages_are_read_where_they_were(const Observation& seen) {
    const std::vector<Completion> completions = seen.by_request();
    std::map<std::tuple<std::uint32_t, std::uint32_t, std::uint32_t>, Time> copied;
    for (const FlashRecord& record : seen.operations) {
        Time& copy_end = copied[{record.die, record.block, record.page}];
        if (record.op == FlashRecord::Op::program) copy_end = record.cause == Cause::host ? 0ns : record.end;
        if (record.op == FlashRecord::Op::read && record.cause == Cause::host)
            require(copy_end <= completions.at(record.origin.request).arrival,
                    "a page that is being moved is read at its old place");
    }
}

void law::writes_are_admitted_in_order(const Observation& seen) {
    require(std::ranges::is_sorted(seen.by_request(), {}, &Completion::end),
            "a buffer admits writes in order");
}

void law::causes_add_up(const Observation& explained, const Observation& plain) {
    for (const Completion& completion : explained.completions) {
        const auto& times = completion.parts.times;
        require(std::ranges::min(times) >= 0ns &&
                    std::accumulate(times.begin(), times.end(), 0ns) == completion.latency(),
                "the parts of a latency add up to it");
    }
    for (const Figure& figure : plain.results.figures) {
        const Figure* same = explained.results.find(figure.path);
        require(same != nullptr && same->value == figure.value,
                "to explain latencies changes no other figure");
    }
}

namespace {

/// Makes the runs for the laws.
class LawRuns {
public:
    LawRuns(const Config& config, std::span<const Request> requests)
        : config_(config), requests_(requests.begin(), requests.end()), plan_(config) {
        config_.set("host.warmup", 0)
            .set("host.warmup_time", "0s")
            .set("host.power_cut_every", 0)
            .set("host.power_cut_at", Json::list());
        const Drive drive(config_);
        const auto* top = dynamic_cast<const Device*>(drive.component(plan_.host.device));
        is_drive_ = top != nullptr && !top->shape().on_host;
        has_volumes_ = top != nullptr && !top->shape().partitions.empty();
        is_zoned_ = top != nullptr && top->zones() != nullptr;
        page_size_ = drive.page_size();
    }

    void check() const {
        closed_replay();
        orders_of_commands();
        if (is_drive_) behind_a_link();
        if (is_zoned_) return;  // the others change the requests, and no array takes zones
        if (is_drive_ && !has_volumes_ && (runs_untimed(config_) || has_alarms())) beside_a_twin();
        if (top_is("write_buffer")) full_buffer();
    }

private:
    [[nodiscard]] bool top_is(std::string_view type) const { return plan_.parts.back().type == type; }
    [[nodiscard]] Json setting(const Plan::Part& part, std::string_view key) const {
        const Json* value = plan_.resolved.member(part.name)->find(key);
        return value != nullptr ? *value : Json();
    }
    /// Other layers that need the clock may use `Component::use_idle_time`, which waits for the whole stack.
    [[nodiscard]] bool has_alarms() const {
        return std::ranges::any_of(plan_.parts, [&](const Plan::Part& part) {
            return setting(part, "gc.idle").flag() || setting(part, "absorb").flag() ||
                   !setting(part, "drain_after").is(Json::Type::null);
        });
    }

    [[nodiscard]] Config closed(std::size_t depth) const {
        return Config(config_).set("host.replay", "closed").set("host.queue_depth", depth);
    }

    static Observation run(const Config& config, std::span<const Request> requests) {
        Observation seen = observe(config, requests);
        law::no_limit_shows(seen);
        require(seen.completions.size() == requests.size(), "all work ends");
        return seen;
    }

    void closed_replay() const {
        const bool whole_pages =
            top_is("fast_ftl") ||
            (top_is("page_ftl") && setting(plan_.parts[0], "page_size") == Json(format_size(page_size_)));
        for (const std::size_t depth : {1, 7}) {
            const Config config = closed(depth).set("host.command_time", "0us").set("host.link", Json());
            const Observation seen = run(config, requests_);
            law::queue_stays_full(seen, depth);
            if (depth > 1) law::causes_add_up(observe(config, requests_, {.explain = true}), seen);
            if (top_is("page_ftl") || top_is("dftl") || top_is("fast_ftl") || top_is("zns"))
                law::requests_wait_for_flash(seen);
            if (whole_pages) law::moving_pages_are_read_where_they_were(seen);
        }
        law::queue_stays_full(run(closed(1).set("host.power_cut_every", 100), requests_), 1);
    }

    void orders_of_commands() const {
        Config config = closed(requests_.size());
        for (const char* option : {"read_priority", "multi_plane", "suspend"}) {
            for (const Plan::Part& part : plan_.parts)
                if (part.type == "nand") config.set(part.name + '.' + option, true);
            run(config, requests_);
        }
    }

    void behind_a_link() const {
        constexpr double rate = 1e6;
        Config config = closed(8).set("host.link", "1MB/s");
        law::link_bounds_speed(run(config, requests_), rate);
        law::link_bounds_speed(run(config.set("host.power_cut_every", 200), requests_), rate);
    }

    /// Two of the stack in an array, each with a link and a controller of its own.
    [[nodiscard]] Config twins() const {
        Json document = Json::object({{"host", *config_.resolved().member("host")}});
        Json tops = Json::list();
        for (const std::string twin : {"a_", "b_"}) {
            for (const Plan::Part& part : plan_.parts) {
                Json& section = document[twin + part.name] = *plan_.resolved.member(part.name);
                for (const auto& [key, below] : part.references)
                    if (section.find(key)->is(Json::Type::list)) section.make(key) = Json::list();
                for (const auto& [key, below] : part.references) {
                    Json& reference = section.make(key);
                    (reference.is(Json::Type::list) ? reference.push(Json()) : reference) = twin + below;
                }
            }
            tops.push(twin + plan_.host.device);
        }
        document["twins"] =
            Json::object({{"type", "array"}, {"over", tops}, {"link", "100MB/s"}, {"command_time", "5us"}});
        Config config(document);
        config.set("host.device", "twins").set("host.replay", "open").set("host.queue_depth", 1 << 20);
        return config.set("host.link", Json()).set("host.command_time", "0us").set("host.addresses", "wrap");
    }

    // The second is never idle, which must not keep the first from its background work either.
    void beside_a_twin() const {
        std::vector<Request> own;
        std::vector<Request> both;
        for (const Request& request : requests_) {
            if (request.op == Op::flush) continue;  // it is for every member
            own.push_back(request);
            both.push_back(request);
            both.push_back(request);
            both.back().volume = 1;
        }
        const Config config = twins();
        law::neighbours_cause_no_delay(run(config, own), run(config, both));
    }

    void full_buffer() const {
        const Plan::Part& buffer = plan_.parts.back();
        std::vector<Request> writes;
        for (const Request& request : requests_)
            if (request.op == Op::write)
                writes.push_back({.op = Op::write,
                                  .offset = request.offset / page_size_ * page_size_,
                                  .length = page_size_});
        if (writes.empty()) return;
        // A write that is absorbed needs no frame, and does not stand in line. The RAM serves those that are
        // admitted as their pages become ready.
        Config config =
            closed(writes.size()).set(buffer.name + ".absorb", false).set(buffer.name + ".page_time", "0us");
        law::writes_are_admitted_in_order(run(config.set("host.command_cores", 1), writes));
        writes.push_back({.time = 1h, .op = Op::read, .length = page_size_});
        config.set("host.replay", "open").set(buffer.name + ".drain_after", "1s");
        require(run(config, writes).results.at(buffer.name + ".dirty_pages") == 0,
                "a buffer that is idle drains");
    }

    Config config_;
    std::vector<Request> requests_;
    Plan plan_;
    Bytes page_size_ = 0;
    bool is_drive_ = false;  // of blocks, and all behind the link
    bool has_volumes_ = false;
    bool is_zoned_ = false;
};

}  // namespace

void check_timing_laws(const Config& config, std::span<const Request> requests) {
    LawRuns(config, requests).check();
}

}  // namespace ssdsim::contract
