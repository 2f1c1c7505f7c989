#pragma once

#include <string>

#include "ssdsim/core/output_file.hpp"
#include "ssdsim/sim/drive.hpp"

namespace ssdsim {

// The logs of a run. With timing off, what would be a time on the device is an empty field.

/// `arrival_us,op,offset,length,latency_us`.
class RequestLog {
public:
    RequestLog(const std::string& path, bool timed);
    void add(const Completion& completion);
    void commit() { file_.commit(); }

private:
    OutputFile file_;
    bool timed_;
};

/// `start_us,end_us,op,die,block,page,cause`, in the order in which operations end on each die.
class FlashLog {
public:
    FlashLog(const std::string& path, bool timed);
    void add(const FlashRecord& record);
    void commit() { file_.commit(); }

private:
    OutputFile file_;
    bool timed_;
};

/// Flash operations and requests in the Chrome trace format, which Perfetto opens. It needs timing.
class ChromeTrace {
public:
    explicit ChromeTrace(const std::string& path);
    /// A slice on its die's track.
    void add(const FlashRecord& record);
    /// A slice from arrival to completion.
    void add(const Completion& completion);
    void commit();

private:
    OutputFile file_;
    std::uint32_t named_dies_ = 0;
};

/// `start_us,end_us`, and every figure by its path.
class SeriesLog {
public:
    SeriesLog(const std::string& path, const Results& before);
    void add(const Results::Interval& interval);
    void commit() { file_.commit(); }

private:
    OutputFile file_;
};

/// Microseconds, exactly: "125", "0.25".
std::string exact_microseconds(Time time);

}  // namespace ssdsim
