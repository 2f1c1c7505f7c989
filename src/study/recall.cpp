#include "study/recall.hpp"

#include <algorithm>

#include "core/text.hpp"

namespace ssdsim::study {

RunInputs recall_inputs(Study& study, const Config& config) {
    const auto changes_workload = [](const Json::Members& given) {
        return std::ranges::any_of(given, [](const auto& one) { return is_within(one.first, "workload"); });
    };
    if (config.result() == Json() || !study.traces.empty() || changes_workload(study.set) ||
        changes_workload(study.vary))
        return {};
    RunInputs inputs{.trace_options = study.trace_options};
    if (const Json* timing = study.document.member("timing")) inputs.timing = timing->flag();
    inputs.complete_from(config);
    if (!inputs.traces.empty()) study.traces.push_back(inputs.traces);
    study.trace_options = inputs.trace_options;
    if (inputs.timing) study.replace("timing", *inputs.timing);
    if (inputs.check) study.replace("check", true);
    if (inputs.explain) study.replace("explain", true);
    return inputs;
}

}  // namespace ssdsim::study
