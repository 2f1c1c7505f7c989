#include "calibration/solver.hpp"

#include <nlopt.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <numeric>
#include <utility>

namespace ssdsim::calibration {
namespace {

/// A distance from a variable's usual value, rounded off near 0. It counts by its size, so that a variable
/// which is not needed stays where it was.
double distance(double difference) { return std::sqrt(difference * difference + 0.0004); }

double dot(const Vector& a, const Vector& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// The diagonal of the inverse of a positive definite matrix, by Gauss and Jordan.
Vector inverse_diagonal(std::vector<Vector> m) {
    for (std::size_t k = 0; k < m.size(); ++k) {
        const double pivot = std::exchange(m[k][k], 1);
        for (double& entry : m[k]) entry /= pivot;
        for (std::size_t i = 0; i < m.size(); ++i) {
            if (i == k) continue;
            const double factor = std::exchange(m[i][k], 0);
            for (std::size_t j = 0; j < m.size(); ++j) m[i][j] -= factor * m[k][j];
        }
    }
    Vector diagonal;
    for (std::size_t k = 0; k < m.size(); ++k) diagonal.push_back(m[k][k]);
    return diagonal;
}

}  // namespace

/// The residuals near one vector, as straight lines.
struct Solver::Tangent {
    const Solver& solver;
    const Vector& at;
    const Vector& residuals;
    const std::vector<Vector>& slopes;

    /// As NLopt calls it.
    static double loss(unsigned size, const double* x, double* gradient, void* self) {
        const Tangent& t = *static_cast<const Tangent*>(self);
        Vector r = t.residuals;
        for (unsigned j = 0; j < size; ++j)
            for (std::size_t i = 0; i < r.size(); ++i) r[i] += t.slopes[j][i] * (x[j] - t.at[j]);
        const double loss = t.solver.loss({x, x + size}, r);
        for (double& residual : r) residual *= 2 / std::pow(1 + residual * residual, 0.75);
        for (unsigned j = 0; gradient != nullptr && j < size; ++j) {
            const Variable& v = t.solver.variables_[j];
            gradient[j] = dot(t.slopes[j], r) + v.pull * (x[j] - v.usual) / distance(x[j] - v.usual);
        }
        return loss;
    }
};

double Solver::loss_of(const Vector& residuals) {
    double sum = 0;
    for (const double r : residuals) sum += 4 * (std::pow(1 + r * r, 0.25) - 1);
    return sum;
}

double Solver::loss(const Vector& x, const Vector& residuals) const {
    double sum = loss_of(residuals);
    for (std::size_t j = 0; j < x.size(); ++j)
        sum += variables_[j].pull * distance(x[j] - variables_[j].usual);
    return sum;
}

std::vector<Vector> Solver::slopes(const Vector& x, const Vector& residuals, double step) const {
    std::vector<Vector> moved(x.size(), x);
    for (std::size_t j = 0; j < x.size(); ++j) {
        const auto within = [&](double to) {
            return std::clamp(to, variables_[j].least, variables_[j].most);
        };
        const double ahead = within(x[j] + step);
        moved[j][j] = std::abs(ahead - x[j]) > std::abs(step) / 2 ? ahead : within(x[j] - step);
    }
    std::vector<Vector> slopes;
    for (const std::optional<Vector>& there : model_(moved)) {
        const std::size_t j = slopes.size();
        Vector& slope = slopes.emplace_back(residuals.size());
        for (std::size_t i = 0; there && moved[j][j] != x[j] && i < slope.size(); ++i)
            slope[i] = ((*there)[i] - residuals[i]) / (moved[j][j] - x[j]);
    }
    return slopes;
}

Vector Solver::best_step(Tangent tangent, double reach) const {
    Vector x = tangent.at, least, most;
    for (std::size_t j = 0; j < x.size(); ++j) {
        least.push_back(std::max(variables_[j].least, x[j] - reach));
        most.push_back(std::min(variables_[j].most, x[j] + reach));
    }
    const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> search(
        nlopt_create(NLOPT_LD_SLSQP, static_cast<unsigned>(x.size())), nlopt_destroy);
    nlopt_set_min_objective(search.get(), Tangent::loss, &tangent);
    nlopt_set_lower_bounds(search.get(), least.data());
    nlopt_set_upper_bounds(search.get(), most.data());
    nlopt_set_xtol_abs1(search.get(), 1e-5);
    nlopt_set_maxeval(search.get(), 2000);
    // However it ends, `x` is the best that it saw, and is tried before it is believed.
    double loss = 0;
    nlopt_optimize(search.get(), x.data(), &loss);
    return x;
}

double Solver::improve(Vector& x, int rounds, double reach) const {
    constexpr double shortest_step = 0.04, longest_reach = 1;
    std::optional<Vector> residuals = model_({x})[0];
    if (!residuals) return std::numeric_limits<double>::infinity();
    double best = loss(x, *residuals);
    for (int round = 0, idle = 0; round < rounds && idle < 2 && !x.empty(); ++round) {
        // Up and down in turn, since a limit that is just not reached shows on one side only.
        const double step = std::max(reach / 4, shortest_step) * (round % 2 == 0 ? 1 : -1);
        const Vector from = x, there = *residuals;
        const std::vector<Vector> slope = slopes(from, there, step);
        const double before = best;
        for (int attempt = 0; attempt < 3 && best == before; ++attempt) {
            const Vector tried = best_step({*this, from, there, slope}, reach);
            std::optional<Vector> found = model_({tried})[0];
            if (found && loss(tried, *found) < best) {
                x = tried;
                residuals = std::move(found);
                best = loss(x, *residuals);
                if (attempt == 0) reach = std::min(1.5 * reach, longest_reach);
            } else {
                reach /= 2.5;
            }
        }
        reach = std::max(reach, shortest_step);
        idle = before - best < 0.005 * before ? idle + 1 : 0;
    }
    return best;
}

Vector Solver::margins(const Vector& x) const {
    // A long step, or the roughness would look like a slope. Both ways must show.
    constexpr double step = 0.25;
    Vector margins(x.size());
    const std::optional<Vector> residuals = model_({x})[0];
    if (!residuals) return margins;
    const std::vector<Vector> up = slopes(x, *residuals, step);
    std::vector<Vector> slope = slopes(x, *residuals, -step);
    for (std::size_t j = 0; j < x.size(); ++j) {
        for (std::size_t i = 0; i < residuals->size(); ++i) {
            const double a = up[j][i], b = slope[j][i];
            slope[j][i] = a * b > 0 ? std::copysign(std::sqrt(a * b), a) : 0;
        }
    }
    std::vector<Vector> information(x.size());
    for (std::size_t j = 0; j < x.size(); ++j)
        for (std::size_t k = 0; k < x.size(); ++k)
            information[j].push_back(dot(slope[j], slope[k]) + (j == k ? 0.1 : 0));
    std::ranges::transform(inverse_diagonal(information), margins.begin(),
                           [](double variance) { return std::sqrt(variance); });
    return margins;
}

}  // namespace ssdsim::calibration
