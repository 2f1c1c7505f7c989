// A firmware log with a line for each command: `us=1500 cmd=WR lba=2048 count=8`.
#include "ssdsim/trace/format.hpp"

namespace {

using namespace ssdsim;

/// What follows `key`, such as "lba=", in the line; empty if it is not there.
std::string_view value_of(const Line& line, std::string_view key) {
    for (std::size_t i = 0; i < line.size(); ++i)
        if (line[i].starts_with(key)) return line[i].substr(key.size());
    return {};
}

/// The value, times 10^`shift`.
std::uint64_t number_of(const Line& line, std::string_view key, int shift = 0) {
    const std::string_view text = value_of(line, key);
    if (const auto number = shift == 0 ? parse_whole(text) : parse_scaled(text, shift)) return *number;
    throw BadLine(key, "a number", text);
}

class KeyValueParser final : public TextParser {
public:
    [[nodiscard]] bool matches(const Line& line) const override {
        return !value_of(line, "cmd=").empty() && !value_of(line, "lba=").empty();
    }

    void parse(const Line& line, RecordSink& sink) override {
        const std::string_view command = value_of(line, "cmd=");
        if (command != "RD" && command != "WR") throw BadLine("cmd=", "RD or WR", command);
        sink.add({.time_ns = number_of(line, "us=", 3),
                  .op = command == "RD" ? Op::read : Op::write,
                  .volume = sink.volume(std::uint64_t{0}),
                  .offset = in_bytes(number_of(line, "lba="), sector_size),
                  .length = in_bytes(number_of(line, "count="), sector_size)});
    }
};

const Registration<TraceFormat> format({
    .name = "key_value",
    .help = "A firmware log of key=value pairs.",
    .make = [](const TraceOptions&) { return std::make_unique<KeyValueParser>(); },
});

}  // namespace
