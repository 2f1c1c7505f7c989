#pragma once

#include <functional>
#include <optional>
#include <vector>

namespace ssdsim::calibration {

using Vector = std::vector<double>;

/// Makes residuals small, where each evaluation is dear and a little rough. It takes their slopes, lets NLopt
/// find the best step on those within a trusted range, and tries it. A small residual counts by its square
/// and a large one by its root, so one that cannot be met does not spoil the rest.
class Solver {
public:
    /// For each vector, its residuals; or nothing if it is not allowed.
    using Model = std::function<std::vector<std::optional<Vector>>(const std::vector<Vector>&)>;

    struct Variable {
        double least;
        double most;
        double usual;  ///< It is drawn there, if the residuals do not mind.
        double pull;   ///< What a distance of 1 from there counts as.
    };

    Solver(Model model, std::vector<Variable> variables)
        : model_(std::move(model)), variables_(std::move(variables)) {}

    /// Improves `x` in so many `rounds` at most, with steps of `reach` at first. Returns the loss.
    double improve(Vector& x, int rounds, double reach) const;
    /// How far each variable could move, with the others making up for it, before a residual is off by 1.
    [[nodiscard]] Vector margins(const Vector& x) const;

    static double loss_of(const Vector& residuals);

private:
    struct Tangent;

    /// For each variable, how the residuals change with it over `step`.
    [[nodiscard]] std::vector<Vector> slopes(const Vector& x, const Vector& residuals, double step) const;
    [[nodiscard]] Vector best_step(Tangent tangent, double reach) const;
    [[nodiscard]] double loss(const Vector& x, const Vector& residuals) const;

    Model model_;
    std::vector<Variable> variables_;
};

}  // namespace ssdsim::calibration
