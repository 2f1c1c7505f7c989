#pragma once

#include "run/rerun.hpp"
#include "ssdsim/study/study.hpp"

namespace ssdsim::study {

/// For a sweep over a config that may be a result. Unless the user has given other input, gives the study the
/// traces and options of that run. Returns them, with what the user is to be told.
RunInputs recall_inputs(Study& study, const Config& config);

}  // namespace ssdsim::study
