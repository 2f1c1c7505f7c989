#include "ssdsim/trace/table.hpp"

namespace ssdsim {
namespace {

/// `1538323200,2048,8,1,1063`
TableLayout tencent_layout() {
    using enum TableLayout::Role;
    return {.columns = {{"Timestamp", time},
                        {"Offset", offset},
                        {"Size", length},
                        {"IOType", op},
                        {"VolumeID", volume_number}},
            .op_words = {{"0", Op::read}, {"1", Op::write}},
            .offset_unit = sector_size,
            .length_unit = sector_size,
            .note =
                "read as Tencent's columns: seconds, offset and size in sectors, 0 for a read and 1 for a "
                "write, volume",
            .dated = true};
}

const Registration<TraceFormat> tencent_format{
    table_format("tencent", "Tencent's cloud block storage traces.", ',', tencent_layout())};

}  // namespace
}  // namespace ssdsim
