#pragma once

#include <deque>
#include <string>
#include <string_view>

#include "ssdsim/core/figures.hpp"

namespace ssdsim {

/// The figures of a policy, which it asks for in its constructor and then keeps up to date. They outlive a
/// power cut, and the instances of a policy in one component share them by name.
class PolicyFigures {
public:
    /// It is set to 0 when counting starts.
    std::uint64_t& count(std::string_view name, std::string_view help) {
        return entry(name, help, false).count;
    }
    /// One that is not finite is reported as null.
    double& level(std::string_view name, std::string_view help) { return entry(name, help, true).level; }

    // For the component.

    void start_counting();
    void report(const Figures& figures) const;

private:
    struct Entry {
        std::string name;
        std::string help;
        bool is_level;
        std::uint64_t count = 0;
        double level = 0;
    };

    Entry& entry(std::string_view name, std::string_view help, bool is_level);

    std::deque<Entry> entries_;
    bool complete_ = false;  // a series has the same columns throughout
};

}  // namespace ssdsim
