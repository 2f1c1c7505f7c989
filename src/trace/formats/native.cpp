#include "ssdsim/trace/table.hpp"

namespace ssdsim {
namespace {

/// `time_us,op,offset,length`, then `0,write,8192,4096`
TableLayout native_layout() {
    using enum TableLayout::Role;
    constexpr bool optional = true;
    return {.columns = {{"time", time, optional},
                        {"time_s", time, optional, "s"},
                        {"time_ms", time, optional, "ms"},
                        {"time_us", time, optional, "us"},
                        {"time_ns", time, optional, "ns"},
                        {"op", op},
                        {"offset", offset},
                        {"length", length},
                        {"volume", volume_name, optional},
                        {"file", file, optional},
                        {"stream", stream, optional}},
            .needs_header = true,
            .scheduled = true};
}

const Registration<TraceFormat> native_format{
    table_format("native", "This program's own CSV, of blocks or of files.", ',', native_layout())};

}  // namespace
}  // namespace ssdsim
