#include "trace/input/cpu_files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <functional>
#include <map>
#include <queue>

#include "core/text.hpp"
#include "trace/input/blktrace_record.hpp"
#include "trace/input/input.hpp"

namespace ssdsim {
namespace {

struct CpuFileName {
    std::string_view stem;
    std::uint64_t cpu = 0;

    static std::optional<CpuFileName> of(std::string_view path) {
        constexpr std::string_view mark = ".blktrace.";
        for (const std::string_view packing : packed_suffixes)
            if (path.ends_with(packing)) path.remove_suffix(packing.size());
        const std::size_t at = path.rfind(mark);
        CpuFileName name{path.substr(0, at)};
        if (at == std::string_view::npos || !parse_digits(path.substr(at + mark.size()), name.cpu))
            return std::nullopt;
        return name;
    }
};

class CpuMerger final : public ByteStream {
public:
    explicit CpuMerger(const std::vector<CpuFile>& files) {
        lanes_.reserve(files.size());
        for (const CpuFile& file : files) lanes_.push_back({file.name, TraceInput(file.bytes, true)});
        for (std::size_t lane = 0; lane < lanes_.size(); ++lane) line_up(lane);
    }

    std::size_t read(std::span<char> into) override {
        std::size_t count = 0;
        while (count < into.size() && !next_.empty()) {
            const std::size_t index = next_.top().second;
            Lane& lane = lanes_[index];
            const std::size_t part = lane.input.peek(lane.left).copy(
                into.data() + count, std::min(lane.left, into.size() - count));
            lane.input.consume(part);
            count += part;
            lane.left -= part;
            if (lane.left > 0) break;
            next_.pop();
            line_up(index);
        }
        // A file that is cut off does not stop the others.
        if (count == 0 && !cut_.empty()) throw CutOff(fmt::format("`{}` is cut off", excerpt(cut_)));
        return count;
    }

private:
    struct Lane {
        std::string name;
        TraceInput input;
        std::size_t left = 0;  // of the record that is lined up
    };
    using Turn = std::pair<std::uint64_t, std::size_t>;  // a time and a lane

    void line_up(std::size_t index) {
        Lane& lane = lanes_[index];
        std::size_t size = BlktraceRecord::mark_size;
        for (std::string_view bytes = lane.input.peek(size); bytes.size() >= size;
             bytes = lane.input.peek(size)) {
            const std::optional<BlktraceRecord> record = BlktraceRecord::at(bytes);
            if (!record)
                throw InputError(fmt::format(
                    "`{}` is named as blktrace's file for a CPU, but holds something else. Move it away",
                    excerpt(lane.name)));
            size = record->size();
            if (size > bytes.size()) continue;
            lane.left = size;
            next_.emplace(record->time_ns(), index);
            return;
        }
        if (lane.input.interrupted()) throw ReadInterrupted();
        if (lane.input.stopped() || !lane.input.peek(1).empty()) cut_ = lane.name;
    }

    std::vector<Lane> lanes_;
    std::priority_queue<Turn, std::vector<Turn>, std::greater<>> next_;
    std::string cut_;
};

}  // namespace

bool is_cpu_file(std::string_view path) { return CpuFileName::of(path).has_value(); }

std::vector<std::string> files_of_trace(const std::string& path) {
    namespace fs = std::filesystem;
    std::error_code error;
    const std::string name = fs::path(path).filename().string();
    const std::optional<CpuFileName> own = CpuFileName::of(name);
    if (path == "-" || (own ? !fs::is_regular_file(path, error) : fs::exists(path, error))) return {path};

    // A CPU's file may be there both packed and unpacked.
    std::map<std::uint64_t, std::string> by_cpu;
    const fs::path folder = fs::path(path).parent_path();
    for (fs::directory_iterator at(folder / ".", error), end; !error && at != end; at.increment(error)) {
        const std::string other = at->path().filename().string();
        const std::optional<CpuFileName> parts = CpuFileName::of(other);
        if (parts && parts->stem == (own ? own->stem : name)) by_cpu[parts->cpu] = (folder / other).string();
    }
    if (own) by_cpu[own->cpu] = path;
    if (by_cpu.empty()) return {path};
    std::vector<std::string> paths;
    paths.reserve(by_cpu.size());
    for (const auto& [cpu, file] : by_cpu) paths.push_back(file);
    return paths;
}

std::vector<std::string> one_path_a_trace(const std::vector<std::string>& paths) {
    std::vector<std::string> kept;
    for (const std::string& path : paths) {
        const std::optional<CpuFileName> own = CpuFileName::of(path);
        const auto is_sibling = [&](const std::string& earlier) {
            const std::optional<CpuFileName> other = CpuFileName::of(earlier);
            return own && other && own->stem == other->stem && earlier != path;
        };
        if (std::ranges::none_of(kept, is_sibling)) kept.push_back(path);
    }
    return kept;
}

std::shared_ptr<ByteStream> merge_cpu_files(const std::vector<CpuFile>& files) {
    return std::make_shared<CpuMerger>(files);
}

}  // namespace ssdsim
