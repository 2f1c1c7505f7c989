#pragma once

#include <map>
#include <queue>

#include "output/logs.hpp"
#include "ssdsim/core/histogram.hpp"

namespace ssdsim {

/// How fio would report the tenant of one job.
struct FioJobReport {
    std::string name;
    std::uint32_t group = 0;
    bool as_group = false;  ///< With the others of its group. Otherwise each of its copies stands alone.
    Json options = Json::object();
    std::vector<double> percentiles{1,  5,  10, 20, 30,   40,   50,    60,   70,
                                    80, 90, 95, 99, 99.5, 99.9, 99.95, 99.99};
};

/// The results in the shape of fio's `--output-format=json`. It needs timing.
class FioJson final : public Log {
public:
    /// `jobs` is by tenant. Any other tenant is one job, as is a run without tenants.
    FioJson(const std::string& path, const Results& before, const std::map<std::string, FioJobReport>& jobs);
    /// In the order in which they were issued.
    void add(const Completion& completion);
    void commit() override;

private:
    /// A rate in each window of half a second, as fio samples it.
    struct Samples {
        double count = 0;
        double sum = 0;
        double squares = 0;
        double least = 0;
        double most = 0;

        void add(double value);
        void write(Json& into, const std::string& name, const char* deviation) const;
    };

    struct Direction {
        Histogram latency;
        Bytes bytes = 0;
        std::map<std::int64_t, std::pair<std::uint64_t, Bytes>> open_windows;
        Samples iops;
        Samples kib_a_second;

        void close_windows(std::int64_t before);
    };

    struct Job {
        FioJobReport report;
        std::array<Direction, 4> directions{};  // read, write, trim and sync
        std::array<std::uint64_t, 7> depths{};
        Time began = Time::max();
        Time ended{};
        bool failed = false;
    };

    struct Copy {
        std::size_t job;
        std::priority_queue<Time, std::vector<Time>, std::greater<>> ends{};  // of its requests in flight
    };

    static Json json_of(const Direction& direction, const Job& job);
    static Json json_of(Job& job);

    std::vector<Job> jobs_;
    std::vector<std::vector<Copy>> copies_;  // by tenant
};

}  // namespace ssdsim
