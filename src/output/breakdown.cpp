#include "output/breakdown.hpp"

#include <fmt/core.h>

#include "core/text.hpp"

namespace ssdsim {

std::vector<Group> groups_of(const Results& results) {
    constexpr std::size_t most = 64;
    std::vector<Group> groups;
    for (const Results::Tenant& tenant : results.tenants)
        groups.push_back({excerpt(tenant.name), "host.tenants." + tenant.name});
    for (const std::string& phase : results.phases)
        groups.push_back({excerpt(phase), "host.phases." + phase});
    groups.resize(std::min(groups.size(), most));
    return groups;
}

bool is_explained(const Results& results) {
    return !results.slowest.empty() && results.find("host.explain.read.mean.queue_us") != nullptr;
}

std::vector<CauseRow> cause_rows(const Results& results) {
    constexpr std::size_t most_groups = 8;
    if (!is_explained(results)) return {};
    std::vector<Group> groups = groups_of(results);
    if (groups.size() == 1 || groups.size() > most_groups) groups.clear();
    groups.insert(groups.begin(), {"", "host"});
    std::vector<CauseRow> rows;
    for (const Group& group : groups) {
        for (const char* kind : {"read", "write", "append", "fsync"}) {
            for (const char* among : {"mean", "tail"}) {
                const std::string path = fmt::format("{}.explain.{}.{}.", group.path, kind, among);
                const Figure* first = results.find(path + "queue_us");
                if (first == nullptr || !first->value.is_number()) continue;
                CauseRow& row =
                    rows.emplace_back(CauseRow{group.label, fmt::format("{} {}", kind, among), {}});
                for (std::size_t part = 0; part < row.us.size(); ++part)
                    row.us[part] = results.at(fmt::format("{}{}_us", path, name_of(all_latency_parts[part])));
            }
        }
    }
    return rows;
}

}  // namespace ssdsim
