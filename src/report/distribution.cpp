#include "report/distribution.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace ssdsim {
namespace {

/// A log scale has no zero.
constexpr double least_us = 0.1;

void tell_of_floor(Chart& chart, bool along_x) {
    const auto starts_there = [&](const Chart::Line& line) {
        return !line.marks.empty() && (along_x ? line.marks[0].x : line.marks[0].y) == least_us;
    };
    if (std::ranges::any_of(chart.lines, starts_there))
        chart.remark("a latency under 0.1 µs is drawn as that");
}

/// The tail's x is N, where one request in N is slower.
std::string percentile_at(double one_in) {
    const int decimals = std::max(0, static_cast<int>(std::ceil(std::log10(one_in) - 1e-9)));
    std::string text = fmt::format("{:.{}f}", 100 - 100 / one_in, decimals);
    while (decimals > 0 && text.ends_with('0')) text.pop_back();
    if (text.ends_with('.')) text.pop_back();
    return text;
}

}  // namespace

Distribution Distribution::of(std::uint64_t count, const std::function<double(double)>& latency_us) {
    if (count == 0) return {};
    const auto latency = [&](double share) { return std::max(latency_us(share), least_us); };
    Distribution lines;
    lines.body.push_back({latency(1e-12), 0.0});
    for (int step = 1; step <= 200; ++step) lines.body.push_back({latency(step / 200.0), step / 200.0});

    const double last = std::max(2.0, static_cast<double>(count));
    for (double decade = 1; decade < last; decade *= 10)
        for (const double digit : {1.0, 1.25, 1.6, 2.0, 2.5, 10 / 3.0, 4.0, 5.0, 20 / 3.0, 8.0})
            if (const double one_in = digit * decade; one_in >= 2 && one_in < last)
                lines.tail.push_back({one_in, latency(1 - 1 / one_in)});
    lines.tail.push_back({last, latency(1)});
    return lines;
}

void Distribution::scale_for_bodies(Chart& chart, const std::string& latency) {
    tell_of_floor(chart, true);
    chart.x = {latency, Unit::time, true};
    chart.y = {.name = "requests done by then", .unit = Unit::share, .most = 1};
}

void Distribution::scale_for_tails(Chart& chart, const std::string& latency) {
    tell_of_floor(chart, false);
    chart.x = {.name = "percentile", .log = true, .ticks = {{2, "50"}}, .label_at = percentile_at};
    chart.y = {latency, Unit::time, true};
    double most = 0;
    for (const Chart::Line& line : chart.lines)
        if (!line.marks.empty()) most = std::max(most, line.marks.back().x);
    for (int nines = 1; std::pow(10, nines) <= most; ++nines)
        chart.x.ticks.emplace_back(std::pow(10, nines), percentile_at(std::pow(10, nines)));
}

}  // namespace ssdsim
