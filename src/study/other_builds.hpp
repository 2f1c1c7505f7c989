#pragma once

#include <functional>
#include <map>
#include <string>

#include "ssdsim/study/point.hpp"
#include "study/folder.hpp"

namespace ssdsim::study {

/// The finished runs of a folder, by what they simulated. A fingerprint covers the build, so this is how the
/// runs of another build are found.
class OtherBuilds {
public:
    /// `points` gives each of the sweep's `count` points.
    OtherBuilds(const Folder& folder, std::size_t count, const std::function<Point(std::size_t)>& points);

    /// The result of that point, marked as another build's; null if the folder has none.
    [[nodiscard]] Json result(const Point& point);

private:
    /// A run, with its traces by content and options; and by name alone, which is all that the first release
    /// kept.
    struct Keys {
        std::string exact;
        std::string by_name;
    };

    Keys keys_of(const Point& point);

    const Folder& folder_;
    std::multimap<std::string, std::string> runs_;           // their fingerprints, oldest first
    std::map<std::string, std::size_t> points_by_name_;      // how many share each key
    std::map<std::string, std::string> trace_fingerprints_;  // so that each is read once
};

bool is_of_another_build(const Json& result);
/// What its user should know about such a result.
std::string other_build_warning(const Json& result);

}  // namespace ssdsim::study
