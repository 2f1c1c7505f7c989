#pragma once

#include "report/run_charts.hpp"

namespace ssdsim {

/// For intervals that were not kept in the results.
std::string html_report(const Results& results, const Drive& drive, const std::string& title,
                        const TimeCharts& over_time);

}  // namespace ssdsim
