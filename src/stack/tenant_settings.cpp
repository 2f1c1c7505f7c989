#include "stack/tenant_settings.hpp"

namespace ssdsim {
namespace {

void declare_tenant_source(TenantSettings& t, Parameters& p) {
    p.add_section(
        "workload", [&](Parameters& keys) { t.workload = declare_workload(keys); },
        "What it generates, with the keys of `workload`. Without a `seed`, that is the tenant's place in the "
        "list.");
    p.add("trace", t.trace, kind::optional(kind::text()),
          "Or the trace that it replays: beside the config's file, or else from the current folder.");
    p.add_section(
        "trace_options", [&](Parameters& keys) { t.trace_options.declare(keys); },
        "How to read that, by the names of the command line's options: `time_unit` for `--time-unit`.");
    if (t.workload && t.trace) p.fail("trace", "a tenant has a `workload` or a `trace`, and not both");
    p.needs({"trace_options"}, t.trace.has_value(), "a trace");
}

void declare_tenant_pace(TenantSettings& t, Parameters& p) {
    p.add("max_iops", t.max_iops, kind::optional(kind::number(1e-3, 1e12)),
          "A token bucket lets at most this many requests a second into each job's queue. The wait is "
          "latency.");
    p.add("max_bandwidth", t.max_bandwidth, kind::optional(kind::rate()),
          "The same, for bytes read and written.");
    p.add("max_saved", t.max_saved, kind::time(0ns, 24h),
          "The size of those buckets: they hold the tokens of this much time, and start full.");
    p.needs({"max_saved"}, t.is_limited(), "max_iops or max_bandwidth");
    p.add("think_time", t.think_time, kind::time(0ns, 24h),
          "After `think_every` completions it lets its other requests end, and then pauses for this long.");
    p.add("think_every", t.think_every, kind::count(1), "Flushes do not count.");
    p.needs({"think_every"}, t.think_time > 0ns, "a think_time");
}

void declare_tenant_schedule(TenantSettings& t, Parameters& p) {
    p.add("delay", t.delay, kind::time(0ns, 24h * 36500), "It begins no sooner than this long into the run.");
    p.add("stage", t.stage, kind::count(0, 1'000'000),
          "It begins only once all tenants of lower stages have ended.");
    p.add("background", t.background, kind::flag(),
          "It ends when all the others have, and starts again if it runs out before.");
    p.add("warmup_time", t.warmup_time, kind::time(0ns, 24h * 36500),
          "Its own figures leave out this much from when it begins. Those of the host do not.");
}

}  // namespace

void Playback::declare(Parameters& p) {
    p.add("replay", replay, kind::choice<Replay>({"open", "closed", "paced"}),
          "`open`: requests arrive at their trace times, and latency counts from there. `closed`: each "
          "completion issues the next request. `paced`: each waits for its time and for room, and latency "
          "counts from then. A trace or workload with no arrival times is always replayed closed.");
    p.add("repeat", repeat, kind::count(1), "Passes over the trace or workload.");
    p.add("speed", speed, kind::number(1e-6, 1e9), "Divides trace times.");
}

void TenantSettings::declare(Parameters& p) {
    declare_tenant_source(*this, p);
    Playback::declare(p);
    p.add("queue_depth", queue_depth, kind::count(1, 1 << 20),
          "Each job has at most this many requests in its queue and in the drive together.");
    p.add("jobs", jobs, kind::count(1, most_jobs),
          "Copies, each with a queue and a seed of its own, reported as one.");
    declare_tenant_pace(*this, p);
    p.add("weight", priority.weight, kind::count(1, 65536), "Its share of the commands.");
    p.add("urgent", priority.urgent, kind::flag(), "It goes before all that are not.");
    const std::string arbitration = p.elsewhere("host.arbitration").text();
    p.needs({"weight", "urgent"},
            !arbitration.empty() && arbitration != "fifo" && arbitration != "round_robin",
            "host.arbitration=weighted");
    p.add("stream", stream, kind::optional(kind::count(0, 65535)),
          "The placement handle of all its requests.");
    p.add("volume", volume, kind::optional(kind::count(0, 65535)),
          "The volume that it addresses. Null: 0 for a workload, and volumes of its own for a trace.");
    p.add("own_volumes", own_volumes, kind::flag(), "Each job of a workload has volumes of its own too.");
    p.needs({"own_volumes"}, workload && !volume, "a workload, and volume=null");
    declare_tenant_schedule(*this, p);
}

}  // namespace ssdsim
