#include "report/course.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "report/figure_words.hpp"
#include "ssdsim/core/units.hpp"

namespace ssdsim {
namespace {

constexpr std::size_t columns = 200;
constexpr std::size_t most_marks = 6 * columns;

/// The first, lowest, highest and last mark of each column draw the same picture as all of them do (Jugel et
/// al., "M4", VLDB 2014).
std::vector<Chart::Mark> outline(const std::vector<Chart::Mark>& marks) {
    const double width = (marks.back().x - marks.front().x) / columns;
    std::vector<Chart::Mark> kept;
    for (auto first = marks.begin(); first != marks.end();) {
        const auto end = std::find_if(first + 1, marks.end(),
                                      [&](const Chart::Mark& mark) { return mark.x > first->x + width; });
        const auto [lowest, highest] = std::ranges::minmax_element(first, end, {}, &Chart::Mark::y);
        std::array chosen{first, lowest, highest, end - 1};
        std::ranges::sort(chosen);
        std::for_each(chosen.begin(), std::unique(chosen.begin(), chosen.end()),
                      [&](auto mark) { kept.push_back(*mark); });
        first = end;
    }
    return kept;
}

}  // namespace

void Course::add(const Stretch& interval, std::optional<double> value) {
    if (intervals_++ == 0) length_ = interval.end - interval.start;
    if (!value) return;
    if (is_rate_ && !marks_.empty() && interval.start > reached_)
        marks_.insert(marks_.end(), {{reached_, 0.0}, {interval.start, 0.0}});
    marks_.push_back({reached_ = interval.busy_until, value});
    if (marks_.size() <= most_marks) return;
    marks_ = outline(marks_);
    thinned_ = true;
}

std::vector<Chart::Mark> Course::marks() const {
    if (is_rate_ || marks_.empty()) return marks_;
    // A line across a pause would show values that never were.
    const double pause = std::max(1.5 * length_, 4 * (marks_.back().x - marks_.front().x) / columns);
    std::vector<Chart::Mark> marks;
    for (const Chart::Mark& mark : marks_) {
        if (!marks.empty() && mark.x - marks.back().x > pause)
            marks.push_back({marks.back().x, std::nullopt});
        marks.push_back(mark);
    }
    return marks;
}

std::string Course::resolution() const {
    const std::string length = amount_text(length_, Unit::time);
    return thinned_
               ? fmt::format("the highest and lowest of {} intervals of {}", human_count(intervals_), length)
               : "in intervals of " + length;
}

}  // namespace ssdsim
