#pragma once

#include "serve/data_file.hpp"
#include "serve/pacer.hpp"
#include "serve/settings.hpp"
#include "ssdsim/core/output_file.hpp"

namespace ssdsim::serve {

/// A block device for any number of threads: the simulated drive gives the times and the counts, and a file
/// keeps the bytes. A request is simulated first, so one that the drive refuses leaves the bytes as they
/// were.
class ServedDrive {
public:
    /// It is preconditioned, or throws an InputError.
    explicit ServedDrive(const Settings& settings);

    [[nodiscard]] Bytes size() const { return drive_.capacity(); }

    // These throw a DeviceError if the drive has stopped, and a DataError. Reads and flushes outlive the
    // drive.
    void read(Bytes offset, std::span<char> into);
    void write(Bytes offset, std::span<const char> bytes);
    /// `op` is what the drive sees of it: a write or a trim.
    void zero(Op op, Bytes offset, Bytes length);
    void flush();

    /// The figures so far, marked partial.
    Results results();
    /// Takes no more requests, syncs the data, and writes the record and the saved drive. What fails in that,
    /// or has failed in a file before, is the `problem` of the results.
    Results finish();

private:
    void record(const Request& request);
    void simulate_if_alive(const Request& request);
    template <class Work>
    void with_files(Work work);
    void complain(std::string problem);
    Results described(Results results);

    Settings settings_;
    Drive drive_;
    std::optional<OutputFile> record_;
    DataFile data_;
    Pacer pacer_;
    std::mutex problem_mutex_;
    std::string problem_;  // the first with a file
};

}  // namespace ssdsim::serve
