#pragma once

#include "ssdsim/core/error.hpp"
#include "ssdsim/study/study.hpp"

namespace ssdsim::study {

/// None of the traces that a study's `full_size` names is in the user's folder.
struct MissingTraces : InputError {
    using InputError::InputError;
};

/// A study at the size that its user asks for: as it is written, or with the keys of its `full_size`.
struct SizedStudy {
    explicit SizedStudy(const Study& study);

    Json document;
    /// Workloads that claims may name, though they do not run at this size, each with how to get it.
    Json::Members absent_workloads;
    std::vector<std::string> notes;
};

}  // namespace ssdsim::study
