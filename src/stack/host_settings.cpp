#include "stack/host_settings.hpp"

#include <algorithm>

namespace ssdsim {

void HostSettings::declare(Parameters& p) {
    p.add("device", device, kind::text(),
          "The component that gets the requests. If empty, the top of the stack.");
    p.add("replay", replay, kind::choice<Replay>({"open", "closed"}),
          "`open`: requests arrive at their trace times, and latency counts from there. `closed`: each "
          "completion "
          "issues the next request. A trace or workload with no arrival times is always replayed closed.");
    p.add("queue_depth", queue_depth, kind::count(1, 1 << 20),
          "At most this many requests are in the device; the rest wait unread.");
    p.add("precondition", precondition,
          kind::choice<Precondition>({"sequential", "steady", "none", "steady_fast"}),
          "`sequential` writes every logical page of the flash once; `steady` then overwrites at random "
          "until WAF "
          "has settled; `steady_fast` builds that state directly. Caches stay empty, no time passes, and "
          "nothing is counted.");
    p.add("fill", fill, kind::share(), "The share of the logical space that preconditioning writes.");
    p.add("until_free", until_free, kind::optional(kind::share()),
          "The sequential fill goes round again until fewer blocks than this are free.");
    p.add("load_state", load_state, kind::optional(kind::text()),
          "A saved drive to start from, in place of preconditioning, as `--load-state` gives it.");
    p.add("warmup", warmup, kind::count(), "This many leading requests are simulated and not counted.");
    p.add("repeat", repeat, kind::count(1), "Passes over the trace or workload.");
    p.add("speed", speed, kind::number(1e-6, 1e9), "Divides trace times.");
    p.add("link", interface.link, kind::optional(kind::rate()),
          "The bandwidth of the host interface, each way.");
    p.add("command_time", interface.command_time, kind::time(),
          "What the drive's controller spends on each command before any data moves. A request is one "
          "command, or "
          "one for each piece if `addresses` scatters it.");
    p.add("command_cores", interface.command_cores, kind::count(1, 1024),
          "The controller works on this many commands at once, and hands them out in turn.");
    p.add("addresses", addresses, kind::choice<Addresses>({"fit", "exact", "wrap", "split"}),
          "`fit`: an extent of a volume keeps its address if that is on the device and not taken, and "
          "otherwise "
          "gets a free one. `exact`: out of range is an error. `wrap`: modulo the capacity. `split`: traces "
          "that run at once each get an equal part of the device, and wrap in it. With the last three, "
          "volumes share addresses.");
    p.add("extent", extent, kind::optional(kind::size(512, TiB)),
          "The unit of `fit`, a whole number of pages. If null, 1MiB, or one page on a drive under 16MiB.");
    p.add("seed", seed, kind::count(),
          "Seeds preconditioning, power cuts and policies that choose at random.");
    p.add("power_cut_every", power_cut_every, kind::count(0, std::uint64_t{1} << 60),
          "Cuts the power after this many persistent steps on average, and turns `--check` on. 0 is never.");
    p.add("power_cut_at", power_cut_at, kind::list(kind::count(1)),
          "Cuts the power at exactly these persistent steps, counted from 1, and turns `--check` on.");
    p.needs({"fill"}, precondition != Precondition::none, "a precondition");
    p.needs({"command_cores"}, interface.command_time > 0ns, "a command_time");
    p.needs({"extent"}, addresses == Addresses::fit, "addresses=fit");

    if (until_free && (*until_free == 0 || fill == 0 || precondition == Precondition::none))
        p.fail("until_free",
               "it must be above 0, and needs a precondition with a fill above 0; or else leave it out");
    std::ranges::sort(power_cut_at);
}

}  // namespace ssdsim
