#include "ssdsim/trace/table.hpp"

namespace ssdsim {
namespace {

/// `0,303567,3584,w,0.026214`
TableLayout spc_layout() {
    using enum TableLayout::Role;
    return {.columns = {{"ASU", volume_number},
                        {"LBA", offset},
                        {"Size", length},
                        {"Opcode", op},
                        {"Timestamp", time}},
            .op_words = {{"r", Op::read}, {"w", Op::write}, {"read", Op::read}, {"write", Op::write}},
            .offset_unit = sector_size,
            .more_fields = true,
            .scheduled = true};
}

const Registration<TraceFormat> spc_format{
    table_format("spc", "Storage Performance Council, as in the UMass repository.", ',', spc_layout())};

}  // namespace
}  // namespace ssdsim
