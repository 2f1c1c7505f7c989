#include "ssdsim/trace/table.hpp"

namespace ssdsim {
namespace {

/// `128166385365934025,web,0,Write,3160743424,4096,135731`
TableLayout msr_layout() {
    using enum TableLayout::Role;
    return {.columns = {{"Timestamp", time},
                        {"Hostname", volume_name},
                        {"DiskNumber", volume_number},
                        {"Type", op},
                        {"Offset", offset},
                        {"Size", length},
                        {"ResponseTime", unused}},
            .op_words = {{"read", Op::read}, {"write", Op::write}},
            .time_unit = "100ns",
            .dated = true};
}

const Registration<TraceFormat> msr_format{table_format("msr", "MSR Cambridge.", ',', msr_layout())};

}  // namespace
}  // namespace ssdsim
