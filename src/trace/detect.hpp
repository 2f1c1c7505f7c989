#pragma once

#include <string_view>
#include <vector>

#include "ssdsim/trace/format.hpp"

namespace ssdsim {

/// How a file is to be read.
struct Dialect {
    const TraceFormat* format = nullptr;
    char separator = Line::blanks;
    bool fits = true;  ///< False if the options name a format that the file shows no sign of.
    /// A format that fits as many lines, and lost only for its usual separator.
    const TraceFormat* rival = nullptr;
    /// Whether most of the first lines that look like data are not in the format.
    bool fits_few = false;
};

/// The first lines that a parser would be given, and any titles, split at `separator`.
std::vector<Line> sample_lines(std::string_view head, char line_end, char separator);

/// Decides by the file's first bytes and the options. Throws an InputError if no one format fits.
Dialect detect_dialect(std::string_view head, char line_end, const TraceOptions& options);

}  // namespace ssdsim
