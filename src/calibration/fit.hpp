#pragma once

#include <map>

#include "calibration/knobs.hpp"
#include "calibration/solver.hpp"

namespace ssdsim::calibration {

/// The knobs of one drive, on their way to values that meet some points. It works on logarithms, both of
/// the knobs and of the figures, and on short runs.
class Fit {
public:
    static constexpr double weak_pull = 0.15;

    /// `bench` and `points` outlive it. `pull` is how strongly a knob is drawn to the value that the drive
    /// had.
    Fit(const Bench& bench, const std::vector<Point>& points, Config drive, std::vector<Knob> knobs,
        double pull = weak_pull);

    /// Puts each knob that may be a limit there, if that helps at once. Returns whether any did.
    bool try_limits();
    /// Keeps them all there, or lets them go. A limit that a long step has left behind shows in no slope.
    void hold_limits(bool held);
    /// Settles what the points that only read can show, which is quick. That includes the number of dies.
    void fit_reads();
    /// Tries the values of the counts that those do not show.
    void choose_other_counts();
    void improve(int rounds, double reach);
    /// From now on, the short runs count as off by what they differ from `full` ones at the present values.
    void correct_by(const std::vector<std::vector<Reading>>& full);

    /// For each figure. It is about 0.8 if each is off by its tolerance.
    [[nodiscard]] double loss();
    [[nodiscard]] const std::vector<Knob>& knobs() const { return knobs_; }
    [[nodiscard]] double value(std::size_t knob) const;
    /// For each knob, the share by which it could be off; 0 for a count.
    [[nodiscard]] Vector margins();
    [[nodiscard]] Config config() const { return config_at(logs_); }

private:
    using Indices = std::vector<std::size_t>;

    [[nodiscard]] Config config_at(const Vector& logs) const;
    [[nodiscard]] Indices every_point() const;
    [[nodiscard]] Indices reading_points() const;
    [[nodiscard]] bool shows_in_reads(const Knob& knob) const;
    [[nodiscard]] Indices knobs_for(const Indices& points) const;
    [[nodiscard]] std::string key_of(const Vector& logs, std::size_t point) const;
    std::vector<std::optional<Vector>> residuals(const std::vector<Vector>& logs, const Indices& points);
    void choose_count(std::size_t k, const Indices& points, int rounds);
    Solver solver_for(const Indices& knobs, const Indices& points);
    double improve(const Indices& points, int rounds, double reach);

    const Bench* bench_;
    const std::vector<Point>* points_;
    Config drive_;
    std::vector<Knob> knobs_;
    double pull_;
    bool limits_held_ = false;
    Vector logs_;
    std::vector<Vector> offsets_;  // of each point's residuals
    /// A point is run again only if a knob that bears on it has moved.
    std::map<std::string, Vector> known_;
};

}  // namespace ssdsim::calibration
