#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "trace/input/bytes.hpp"

// blktrace writes a file for each CPU: sda.blktrace.0, sda.blktrace.1 and so on. Together they are one trace.

namespace ssdsim {

struct CpuFile {
    std::string name;
    std::shared_ptr<ByteStream> bytes;
};

/// By its name, which may end as a compressed file's does.
bool is_cpu_file(std::string_view path);

/// The files of every CPU, if `path` is one of them or, as for blkparse, the start of their names.
/// Otherwise just `path`.
std::vector<std::string> files_of_trace(const std::string& path);

/// `paths` without those that are other CPUs' files of a trace before them, as a shell's `*` gives.
std::vector<std::string> one_path_a_trace(const std::vector<std::string>& paths);

/// Their records in the order of time.
std::shared_ptr<ByteStream> merge_cpu_files(const std::vector<CpuFile>& files);

}  // namespace ssdsim
