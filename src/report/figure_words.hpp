#pragma once

#include <string>
#include <string_view>

#include "core/figure_names.hpp"

// The one wording of figures and amounts in reports: in tiles, axes, tooltips and tables.

namespace ssdsim {

/// "p99 read latency". A parameter's path has words too.
std::string words_for(std::string_view path);

std::string capitalised(std::string words);

/// A multiple of a figure's own unit.
struct UnitPrefix {
    std::string_view symbol;  ///< "ms"; empty for a plain number.
    double size;

    /// The one that suits amounts like this.
    static UnitPrefix for_amount(double amount, Unit unit);
};

/// "5.445 ms", or with a margin "5.445 ± 0.12 ms".
std::string amount_text(double amount, Unit unit, double margin = 0);

}  // namespace ssdsim
