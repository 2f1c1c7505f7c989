#include "ssdsim/trace/table.hpp"

namespace ssdsim {
namespace {

/// `3,W,1048576,4096,1577808000000250`
TableLayout alibaba_layout() {
    using enum TableLayout::Role;
    return {.columns = {{"device_id", volume_number},
                        {"opcode", op},
                        {"offset", offset},
                        {"length", length},
                        {"timestamp", time}},
            .op_words = {{"r", Op::read}, {"w", Op::write}},
            .time_unit = "us",
            .note = "read as Alibaba's columns: device, R or W, offset and length in bytes, microseconds",
            .dated = true};
}

const Registration<TraceFormat> alibaba_format{
    table_format("alibaba", "Alibaba's block traces of 2020.", ',', alibaba_layout())};

}  // namespace
}  // namespace ssdsim
