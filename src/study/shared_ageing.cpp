#include "study/shared_ageing.hpp"

#include <map>

#include "stack/plan.hpp"

namespace ssdsim::study {

SharedAgeing::SharedAgeing(const Sweep& sweep, const std::vector<std::size_t>& points,
                           const std::string& stem) {
    std::map<std::string, std::size_t> first_with;
    for (const std::size_t point : points) {
        const Plan plan{Config(sweep.point(point).config)};
        if (!plan.host.ages() && !plan.host.until_free) continue;
        for (const Plan::Part& part : plan.parts) {
            if (part.references.empty() ||
                plan.parts_under(part.references.front().second).back().type != "nand")
                continue;
            if (const auto [first, fresh] = first_with.emplace(plan.ageing_key(part.name), point); !fresh)
                sharing_.insert({first->second, point});
        }
    }
    if (!sharing_.empty()) folder_.emplace(stem);
}

}  // namespace ssdsim::study
