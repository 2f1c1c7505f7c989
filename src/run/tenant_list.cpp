#include "run/tenant_list.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ssdsim/core/output_file.hpp"
#include "trace/input/cpu_files.hpp"

namespace ssdsim::detail {
namespace {

Tenant configured_tenant(const TenantSettings& settings) {
    Tenant tenant{.settings = settings, .suffix = " of " + settings.name};
    if (settings.trace) tenant.paths = {*settings.trace};
    return tenant;
}

/// To say again how the file is to be read is no conflict.
bool asks_for_more(TraceOptions given, const TraceOptions& own) {
    if (given == own) return false;
    if (given.format == own.format) given.format.clear();
    if (given.time_unit == own.time_unit) given.time_unit.clear();
    if (given.keep_ties == own.keep_ties) given.keep_ties = false;
    return given != TraceOptions();
}

void require_compatible(const std::vector<Tenant>& tenants, const HostSettings& host, std::size_t traces) {
    if (traces > Tenant::most_parts ||
        (host.addresses == HostSettings::Addresses::split && parts_of(tenants) > Tenant::most_parts))
        throw InputError(fmt::format("host.tenants: there may be {} traces, or parts of host.addresses=split",
                                     Tenant::most_parts));
    std::optional<std::uint32_t> last_stage;
    std::size_t from_pipe = 0;
    for (const Tenant& tenant : tenants) {
        if (!tenant.settings.background) last_stage = std::max(last_stage.value_or(0), tenant.settings.stage);
        if (std::ranges::count(tenant.paths, "-") != 0) from_pipe += tenant.settings.jobs;
    }
    if (from_pipe > 1) throw InputError("host.tenants: standard input can be the trace of only one job");
    for (const Tenant& tenant : tenants)
        if (!last_stage || tenant.settings.stage > *last_stage)
            throw InputError(
                fmt::format("{}.background: it ends when all the others have, and none would run beside it. "
                            "Set it to false",
                            tenant.path()));
}

}  // namespace

std::vector<Tenant> list_tenants(const HostSettings& host, const RunOptions& options,
                                 std::unique_ptr<Source> source) {
    std::vector<Tenant> tenants;
    std::vector<TenantSettings> configured = host.tenants;
    const std::vector<std::string> paths = one_path_a_trace(options.traces);
    const bool as_one = options.trace_options.in_turn || paths.size() <= 1;
    const std::size_t given = !as_one ? paths.size() : source || !paths.empty() ? 1 : 0;
    for (std::size_t i = 0; i < given; ++i) {
        // A trace that a tenant replays anyway does not run twice.
        const auto same = std::ranges::find_if(configured, [&](const TenantSettings& tenant) {
            return (paths.size() == 1 || !as_one) && tenant.trace && same_file(*tenant.trace, paths[i]);
        });
        if (same != configured.end()) {
            if (asks_for_more(options.trace_options, same->trace_options))
                throw InputError(
                    fmt::format("host.tenants.{0}: it replays {1}, with options of its own. Give them as "
                                "host.tenants.{0}.trace_options",
                                same->name, paths[i]));
            tenants.push_back(configured_tenant(*same));
            configured.erase(same);
            continue;
        }
        TenantSettings settings{host, fmt::format("trace{}", i)};
        settings.trace_options = options.trace_options;
        if (std::ranges::count(host.tenants, settings.name, &TenantSettings::name) != 0)
            throw InputError(fmt::format("host.tenants.{}: a --trace has this name. Give the tenant another",
                                         settings.name));
        tenants.push_back({.settings = settings,
                           .paths = as_one ? paths : std::vector{paths[i]},
                           .in_config = false,
                           .suffix = i == 0 ? "" : fmt::format(" of trace {}", i)});
        if (as_one && source) tenants.back().traces.push_back(std::exchange(source, nullptr));
    }
    for (const TenantSettings& settings : configured) tenants.push_back(configured_tenant(settings));
    require_compatible(tenants, host, paths.size());
    return tenants;
}

}  // namespace ssdsim::detail
