#include "ssdsim/trace/table.hpp"

namespace ssdsim {
namespace {

/// `781207857545375 318 kjournald 39536 8 W 3 0 <MD5>`. A process's name may hold blanks.
TableLayout fiu_layout() {
    using enum TableLayout::Role;
    return {.columns = {{"time", time},
                        {"pid", unused},
                        {"process", unused},
                        {"sector", offset},
                        {"count", length},
                        {"op", op},
                        {"major", volume_number},
                        {"minor", volume_number},
                        {"hash", unused}},
            .op_words = {{"r", Op::read}, {"w", Op::write}, {"read", Op::read}, {"write", Op::write}},
            .time_unit = "ns",
            .offset_unit = sector_size,
            .length_unit = sector_size,
            .elastic = 2};
}

const Registration<TraceFormat> fiu_format{
    table_format("fiu", "Florida International University's traces, with a hash of each block.", Line::blanks,
                 fiu_layout())};

}  // namespace
}  // namespace ssdsim
