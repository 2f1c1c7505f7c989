#pragma once

#include "calibration/measurements.hpp"
#include "ssdsim/core/json.hpp"

namespace ssdsim::calibration {

/// Measured beside simulated.
struct Comparison {
    enum class Role {
        fitted,     ///< The config was fitted to it, so its error flatters.
        predicted,  ///< The config has not seen it.
        held_out,   ///< It was simulated by a fit that had not seen it.
    };

    struct Entry {
        std::string point;
        Row row;
        Reading simulated;
        Role role;

        /// Simulated over measured, less one.
        [[nodiscard]] std::optional<double> error(Metric metric) const;
    };

    struct Parameter {
        std::string path;
        Json value;
        std::string bounds;
        /// How far it could be off before the table would show it, as a share. Nothing: any distance. 0: a
        /// count.
        std::optional<double> margin;
    };

    std::string title;
    std::vector<Entry> entries{};
    std::vector<Parameter> parameters{};  ///< Those that were just fitted.
    std::vector<std::string> notes{};
    std::vector<std::string> warnings{};

    void add(const Point& point, const std::vector<Reading>& simulated, Role role);

    [[nodiscard]] std::string text() const;
    [[nodiscard]] Json to_json() const;
    [[nodiscard]] std::string html() const;
};

/// What a fitted config keeps of a point, to know it again under any name.
std::string fingerprint_of(const Point& point);

}  // namespace ssdsim::calibration
