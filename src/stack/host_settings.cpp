#include "stack/host_settings.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace ssdsim {
namespace {

void add_tenant(HostSettings& host, const std::string& name, Parameters& keys) {
    if (host.tenants.size() == TenantSettings::most)
        keys.fail("", fmt::format("there may be {} tenants. For copies of one, give it `jobs`",
                                  TenantSettings::most));
    TenantSettings& tenant = host.tenants.emplace_back(TenantSettings{host, name});
    // Or two with the same keys would ask for the same addresses in step.
    if (keys.given("workload") &&
        keys.elsewhere("host.tenants").member(name)->at("workload").is(Json::Type::object))
        keys.suggest("workload.seed", host.tenants.size());
    tenant.declare(keys);
    if (tenant.workload || tenant.trace) return;
    std::ignore = keys.finish();  // a misspelt key is the likelier cause
    keys.fail("", "give it a `workload` or a `trace`");
}

void declare_tenants(HostSettings& host, Parameters& p) {
    p.add_named_sections(
        "tenants", [&](const std::string& name, Parameters& keys) { add_tenant(host, name, keys); },
        "Sources with submission queues of their own, in place of `workload`: see `tenant`. They need the "
        "clock.");
    std::size_t jobs = 0;
    for (const TenantSettings& tenant : host.tenants) jobs += tenant.jobs;
    if (jobs > TenantSettings::most_jobs)
        p.fail("tenants",
               fmt::format("they have {} jobs, and there may be {}", jobs, TenantSettings::most_jobs));
    if (!host.tenants.empty()) host.arbitration = "round_robin";
    p.add("arbitration", host.arbitration, kind::registered(Registry<ArbiterType>::names()),
          "Which queue fills a free place in the drive. With tenants the default is `round_robin`. With "
          "them, or with any but `fifo`, each `--trace` is a tenant.");
    for (const ArbiterType& arbiter : Registry<ArbiterType>::all())
        p.explain_choice("arbitration", arbiter.name, arbiter.help);
    p.add("burst", host.burst, kind::count(1, 65536),
          "The most commands that are taken from one queue in a row.");
    p.needs({"burst"}, host.arbitration != "fifo", "an arbitration other than fifo");
}

}  // namespace

void HostSettings::declare(Parameters& p) {
    p.add("device", device, kind::text(),
          "The component that gets the requests. If empty, the top of the stack.");
    Playback::declare(p);
    p.add("queue_depth", queue_depth, kind::count(1, 1 << 20),
          "At most this many requests are in the device; the rest wait unread, or in their tenants' queues.");
    p.add("precondition", precondition,
          kind::choice<Precondition>({"sequential", "steady", "none", "steady_fast"}),
          "`sequential` writes every logical page of the flash once; `steady` then overwrites at random "
          "until WAF has settled; `steady_fast` builds that state directly. Caches stay empty, no time "
          "passes, and nothing is counted.");
    p.add("fill", fill, kind::share(), "The share of the logical space that preconditioning writes.");
    p.add("until_free", until_free, kind::optional(kind::share()),
          "The sequential fill goes round again until fewer blocks than this are free.");
    p.add("load_state", load_state, kind::optional(kind::text()),
          "A saved drive to start from, in place of preconditioning, as `--load-state` gives it.");
    p.add("warmup", warmup, kind::count(), "This many leading requests are simulated and not counted.");
    p.add("warmup_time", warmup_time, kind::time(0ns, 24h * 36500),
          "Nor are those that arrive before this simulated time. Unless the replay is open, it needs the "
          "clock.");
    p.add("link", interface.link, kind::optional(kind::rate()),
          "The bandwidth of the host interface, each way.");
    p.add("command_time", interface.command_time, kind::time(),
          "What the drive's controller spends on each command before any data moves. A request is one "
          "command, or one for each piece if `addresses` scatters it.");
    p.add("command_cores", interface.command_cores, kind::count(1, 1024),
          "The controller works on this many commands at once, and hands them out in turn.");
    interface.declare_kinds(p);
    p.add("append_command_time", interface.append_command_time, kind::optional(kind::time()),
          "The same for the host's append to a zone, in the stage of the writes. Null: as for a write.");
    p.add("addresses", addresses, kind::choice<Addresses>({"fit", "exact", "wrap", "split"}),
          "`fit`: an extent of a volume keeps its address if that is on the device and not taken, and "
          "otherwise gets a free one. `exact`: out of range is an error. `wrap`: modulo the capacity. "
          "`split`: traces that run at once, and tenants, each get an equal part of the device, and wrap in "
          "it. With the last three, volumes share addresses.");
    p.add("extent", extent, kind::optional(kind::size(512, TiB)),
          "The unit of `fit`, a whole number of pages. If null, 1MiB, or one page on a drive under 16MiB.");
    p.add("on_error", on_error, kind::choice<OnError>({"stop", "continue"}),
          "What a command does that breaks a rule of a zoned drive. `stop` ends the run. With `continue` it "
          "completes at once with its status, and counts in `host.failed`.");
    p.add("seed", seed, kind::count(),
          "Seeds preconditioning, power cuts and policies that choose at random.");
    p.add("power_cut_every", power_cut_every, kind::count(0, std::uint64_t{1} << 60),
          "Cuts the power after this many persistent steps on average, and turns `--check` on. 0 is never.");
    p.add("power_cut_at", power_cut_at, kind::list(kind::count(1)),
          "Cuts the power at exactly these persistent steps, counted from 1, and turns `--check` on.");
    declare_tenants(*this, p);
    p.add("percentiles", percentiles, kind::list(kind::number(1, 100)),
          "More percentiles of each latency: 95 gives `p95_us`, 99.5 `p995_us`, and 2.5 `p025_us`.");
    if (percentiles.size() > 100) p.fail("percentiles", "there may be 100. For more, set host.histogram");
    p.add("histogram", histogram, kind::flag(),
          "The results' `run.histograms` gets each bucket of each latency that is not empty: from, to and "
          "count.");
    p.needs({"fill"}, precondition != Precondition::none, "a precondition");
    p.needs({"command_cores"}, interface.command_time > 0ns, "a command_time");
    p.needs({"extent"}, addresses == Addresses::fit, "addresses=fit");

    if (until_free && (*until_free == 0 || fill == 0 || precondition == Precondition::none))
        p.fail("until_free",
               "it must be above 0, and needs a precondition with a fill above 0; or else leave it out");
    std::ranges::sort(power_cut_at);
}

}  // namespace ssdsim
