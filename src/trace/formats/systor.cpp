#include "ssdsim/trace/table.hpp"

namespace ssdsim {
namespace {

/// `1456095600.250000000,0.000500000,R,0,1048576,131072`. The type is empty if no reply was seen.
TableLayout systor_layout() {
    using enum TableLayout::Role;
    return {.columns = {{"Timestamp", time},
                        {"Response", unused},
                        {"IOType", op},
                        {"LUN", volume_number},
                        {"Offset", offset},
                        {"Size", length}},
            .op_words = {{"r", Op::read}, {"w", Op::write}, {"", std::nullopt}},
            .dated = true};
}

const Registration<TraceFormat> systor_format{
    table_format("systor", "Fujitsu's virtual desktop traces, of SYSTOR '17.", ',', systor_layout())};

}  // namespace
}  // namespace ssdsim
