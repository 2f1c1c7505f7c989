#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "ssdsim/study/sweep.hpp"
#include "study/temporary_folder.hpp"

namespace ssdsim::study {

/// A folder of aged drives for the points that would age the same one. It goes with this object.
class SharedAgeing {
public:
    /// The folder's name starts with `stem`.
    SharedAgeing(const Sweep& sweep, const std::vector<std::size_t>& points, const std::string& stem);

    /// Empty for a point that has its drives to itself.
    [[nodiscard]] std::string folder_for(std::size_t point) const {
        return sharing_.contains(point) ? folder_->path() : "";
    }

private:
    std::set<std::size_t> sharing_;
    std::optional<TemporaryFolder> folder_;
};

}  // namespace ssdsim::study
