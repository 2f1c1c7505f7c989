#include "output/logs.hpp"

#include <fmt/core.h>

#include "core/text.hpp"

namespace ssdsim {

std::string exact_microseconds(Time time) {
    std::string text = fmt::format("{}.{:03}", time.count() / 1000, time.count() % 1000);
    while (text.back() == '0') text.pop_back();
    if (text.back() == '.') text.pop_back();
    return text;
}

RequestLog::RequestLog(const std::string& path, const DriveOptions& options, const Results& before)
    : Log(path),
      timed_(options.timing),
      explained_(options.explain),
      zoned_(before.find("host.failed") != nullptr) {
    for (const Results::Tenant& tenant : before.tenants) tenants_.push_back(csv_text(tenant.name));
    file_.write("arrival_us,op,offset,length,latency_us");
    if (explained_) {
        file_.write(",id,tenant,volume");
        for (const LatencyPart part : all_latency_parts) file_.write(fmt::format(",{}_us", name_of(part)));
    }
    file_.write(zoned_ ? ",status,address\n" : "\n");
}

void RequestLog::add(const Completion& completion) {
    const Request& request = completion.request;
    file_.write(fmt::format("{},{},{},{},{}", exact_microseconds(completion.arrival), name_of(request.op),
                            request.offset, request.length,
                            timed_ ? exact_microseconds(completion.latency()) : ""));
    if (explained_) {
        file_.write(
            fmt::format(",{},{},{}", completion.id,
                        tenants_.empty() ? std::to_string(completion.tenant) : tenants_[completion.tenant],
                        request.volume));
        for (const Time time : completion.parts.times)
            file_.write(time == 0ns ? ",0" : ',' + exact_microseconds(time));
    }
    if (zoned_) file_.write(fmt::format(",{},{}", name_of(completion.status), completion.address));
    file_.write("\n");
}

FlashLog::FlashLog(const std::string& path, const DriveOptions& options)
    : Log(path), timed_(options.timing), explained_(options.explain) {
    file_.write(fmt::format("start_us,end_us,op,die,block,page,cause{}\n", explained_ ? ",request" : ""));
}

void FlashLog::add(const FlashRecord& record) {
    const bool has_request = explained_ && record.origin.request != Origin::no_request;
    file_.write(fmt::format("{},{},{},{},{},{},{}{}{}\n", timed_ ? exact_microseconds(record.start) : "",
                            timed_ ? exact_microseconds(record.end) : "", name_of(record.op), record.die,
                            record.block, record.page, name_of(record.cause), explained_ ? "," : "",
                            has_request ? std::to_string(record.origin.request) : ""));
}

ChromeTrace::ChromeTrace(const std::string& path, const DriveOptions& options, const Results& before)
    : Log(path), explained_(options.explain) {
    for (const Results::Tenant& tenant : before.tenants) tenants_.push_back(Json(tenant.name).dump());
    file_.write(R"({"traceEvents":[
{"ph":"M","pid":1,"name":"process_name","args":{"name":"requests"}},
{"ph":"M","pid":2,"name":"process_name","args":{"name":"flash"}})");
}

void ChromeTrace::add(const FlashRecord& record) {
    // Viewers take a thread whose number is 0 or a process's for something else.
    constexpr std::uint32_t first_track = 10;
    for (; named_dies_ <= record.die; ++named_dies_)
        file_.write(fmt::format(R"(,
{{"ph":"M","pid":2,"tid":{},"name":"thread_name","args":{{"name":"die {}"}}}})",
                                first_track + named_dies_, named_dies_));
    file_.write(fmt::format(R"(,
{{"ph":"X","pid":2,"tid":{},"cat":"flash","name":"{} {}","ts":{},"dur":{},"args":{{"block":{},"page":{}{}}}}})",
                            first_track + record.die, name_of(record.cause), name_of(record.op),
                            exact_microseconds(record.start), exact_microseconds(record.end - record.start),
                            record.block, record.page,
                            explained_ && record.origin.request != Origin::no_request
                                ? fmt::format(R"(,"request":{})", record.origin.request)
                                : ""));
}

void ChromeTrace::add(const Completion& completion) {
    // Requests overlap, which only a pair of asynchronous events can show.
    const Request& request = completion.request;
    std::string name(name_of(request.op));
    std::string more = tenants_.empty() ? "" : R"(,"tenant":)" + tenants_[completion.tenant];
    if (explained_) {
        if (completion.latency() > 0ns) name += fmt::format(" ({})", name_of(completion.parts.largest()));
        for (const LatencyPart part : all_latency_parts)
            more += fmt::format(R"(,"{}_us":{})", name_of(part), exact_microseconds(completion.parts[part]));
    }
    const std::string common = fmt::format(
        R"("pid":1,"tid":1,"cat":"request","name":"{}","id2":{{"local":"{:#x}"}})", name, completion.id);
    file_.write(fmt::format(R"(,
{{"ph":"b",{0},"ts":{1},"args":{{"request":{3},"volume":{4},"offset":{5},"length":{6}{7}}}}},
{{"ph":"e",{0},"ts":{2}}})",
                            common, exact_microseconds(completion.arrival),
                            exact_microseconds(completion.end), completion.id, request.volume, request.offset,
                            request.length, more));
}

void ChromeTrace::commit() {
    file_.write("\n]}\n");
    file_.commit();
}

SeriesLog::SeriesLog(const std::string& path, const Results& before) : Log(path) {
    file_.write("start_us,end_us");
    for (const Figure& figure : before.figures) file_.write(',' + csv_text(figure.path));
    for (const std::string& tail : before.tail_paths) file_.write(',' + csv_text(tail));
    file_.write("\n");
}

void SeriesLog::add(const Results::Interval& interval) {
    file_.write(fmt::format("{},{}", exact_microseconds(interval.start), exact_microseconds(interval.end)));
    for (const std::vector<Json>* values : {&interval.values, &interval.tails})
        for (const Json& value : *values) file_.write(',' + (value.is_number() ? value.dump() : ""));
    file_.write("\n");
}

}  // namespace ssdsim
