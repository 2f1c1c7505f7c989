#include "trace/table/column_names.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"

namespace ssdsim {
namespace {

bool among(std::string_view key, std::initializer_list<std::string_view> keys) {
    return std::ranges::find(keys, key) != keys.end();
}

}  // namespace

std::string column_key(std::string_view name) {
    std::string key;
    for (const char c : lower_case(name))
        if (std::string_view(" _-()[].").find(c) == std::string_view::npos) key += c;
    constexpr std::string_view no_break_space = "\xc2\xa0";
    for (std::size_t at = 0; (at = key.find(no_break_space, at)) != std::string::npos;) key.erase(at, 2);
    for (const std::string_view micro : {"\xc2\xb5", "\xce\xbc", "\xb5"})
        if (key.starts_with("time") && key.substr(4).starts_with(micro)) key.replace(4, micro.size(), "u");
    return key;
}

std::string unit_in_name(std::string_view key) {
    if (key == "timestamps") return {};
    for (const std::string_view word : {"arrival", "start", "issue", "time", "stamp", "ts", "t", "in"})
        if (key.starts_with(word)) key.remove_prefix(word.size());
    if (among(key, {"s", "sec", "secs", "seconds"})) return "s";
    if (among(key, {"ms", "msec", "millis", "milliseconds"})) return "ms";
    if (among(key, {"us", "usec", "micros", "microseconds"})) return "us";
    if (among(key, {"ns", "nsec", "nanos", "nanoseconds"})) return "ns";
    return {};
}

bool names_sectors(std::string_view key) {
    return key.find("sector") != std::string_view::npos ||
           among(key, {"lba", "lbn", "slba", "blocks", "nlb"});
}

std::optional<TableLayout::Role> usual_role(std::string_view key) {
    using enum TableLayout::Role;
    if (key.starts_with("time") || key.starts_with("arrival") || key == "ts" || unit_in_name(key).size() > 1)
        return time;
    if (among(key, {"op", "opcode", "operation", "type", "iotype", "optype", "rw", "r/w", "rwbs", "iswrite",
                    "isread", "direction"}))
        return op;
    if (key.starts_with("offset") || key.starts_with("addr") || among(key, {"lba", "lbn", "slba", "sector"}))
        return offset;
    if (key.starts_with("size") || key.starts_with("len") ||
        among(key, {"bytes", "sectors", "count", "iosize"}))
        return length;
    if (key.starts_with("latency") || key.starts_with("response") || key == "duration") return unused;
    return std::nullopt;
}

std::string options_for_header(const Line& header) {
    using enum TableLayout::Role;
    std::vector<std::string> items;
    std::string more;
    for (const auto& [word, role] :
         {std::pair{"time", time}, {"op", op}, {"offset", offset}, {"length", length}}) {
        std::size_t at = 0;
        while (at < header.size() && usual_role(column_key(header[at])) != role) ++at;
        if (at == header.size()) return {};
        const std::string key = column_key(header[at]);
        items.push_back(fmt::format("{}={}", word, at + 1));
        if (role == time && unit_in_name(key).empty()) more += " --time-unit UNIT";
        if (key == "iswrite") more += " --op-words read=0,write=1";
        if (key == "isread") more += " --op-words read=1,write=0";
        if (names_sectors(key)) more += fmt::format(" --{}-unit 512", word);
    }
    for (std::size_t at = 0; at < header.size(); ++at)
        if (among(column_key(header[at]), {"volume", "volumeid", "device", "deviceid", "dev", "disk", "lun"}))
            items.push_back(fmt::format("volume={}", at + 1));
    return "--columns " + join(items, ",") + more;
}

}  // namespace ssdsim
