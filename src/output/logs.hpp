#pragma once

#include <string>

#include "ssdsim/core/output_file.hpp"
#include "ssdsim/sim/completion.hpp"
#include "ssdsim/sim/drive_options.hpp"
#include "ssdsim/sim/results.hpp"

namespace ssdsim {

// The logs of a run. With timing off, what would be a time on the device is an empty field.

class Log {
public:
    explicit Log(const std::string& path) : file_(path) {}
    virtual ~Log() = default;

    virtual void commit() { file_.commit(); }
    /// A log has no place for that mark but its name.
    void mark_partial() { file_.mark_partial(); }

protected:
    OutputFile file_;
};

/// `arrival_us,op,offset,length,latency_us`; with `explain` also `id,tenant,volume` and each part.
class RequestLog final : public Log {
public:
    RequestLog(const std::string& path, const DriveOptions& options, const Results& before);
    void add(const Completion& completion);

private:
    bool timed_;
    bool explained_;
    bool zoned_;
    std::vector<std::string> tenants_;  // as fields
};

/// `start_us,end_us,op,die,block,page,cause`, and with `explain` the `request`; in the order in which
/// operations end on each die.
class FlashLog final : public Log {
public:
    FlashLog(const std::string& path, const DriveOptions& options);
    void add(const FlashRecord& record);

private:
    bool timed_;
    bool explained_;
};

/// Flash operations and requests in the Chrome trace format, which Perfetto opens. It needs timing.
class ChromeTrace final : public Log {
public:
    ChromeTrace(const std::string& path, const DriveOptions& options, const Results& before);
    /// A slice on its die's track.
    void add(const FlashRecord& record);
    /// A slice from arrival to completion. With `explain` it is named after its largest part too.
    void add(const Completion& completion);
    void commit() override;

private:
    bool explained_;
    std::vector<std::string> tenants_;  // as JSON
    std::uint32_t named_dies_ = 0;
};

/// `start_us,end_us`, and every figure by its path.
class SeriesLog final : public Log {
public:
    SeriesLog(const std::string& path, const Results& before);
    void add(const Results::Interval& interval);
};

/// Microseconds, exactly: "125", "0.25".
std::string exact_microseconds(Time time);

}  // namespace ssdsim
