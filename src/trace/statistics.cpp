#include "ssdsim/trace/statistics.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "ssdsim/core/error.hpp"
#include "trace/files/sync_statistics.hpp"
#include "trace/footprint.hpp"

namespace ssdsim {
namespace {

/// Exact as far as 64 bits go, and approximate beyond.
Json whole_json(double number) {
    return number < 0x1p64 ? Json(static_cast<std::uint64_t>(number)) : Json(number);
}

Json share_json(std::uint64_t part, std::uint64_t whole) {
    return whole == 0 ? Json() : Json(static_cast<double>(part) / static_cast<double>(whole));
}

/// The requests and bytes of each operation.
class OpTally {
public:
    void add(const Request& request) {
        const auto op = static_cast<std::size_t>(request.op);
        ++requests_[op];
        // Appended bytes are written ones.
        Bytes& bytes = bytes_[writes_data(request.op) ? static_cast<std::size_t>(Op::write) : op];
        if (has_length(request.op) && __builtin_add_overflow(bytes, request.length, &bytes))
            throw InputError("the trace moves more than 2^64 bytes. Are its lengths in the right unit?");
    }
    [[nodiscard]] std::uint64_t requests(Op op) const { return requests_[static_cast<std::size_t>(op)]; }
    [[nodiscard]] Bytes bytes(Op op) const { return bytes_[static_cast<std::size_t>(op)]; }
    [[nodiscard]] std::uint64_t transfers() const {
        return requests(Op::read) + requests(Op::write) + requests(Op::append);
    }

    void report(Json& json) const {
        json["reads"] = requests(Op::read);
        json["writes"] = requests(Op::write);
        json["bytes_read"] = bytes(Op::read);
        json["bytes_written"] = bytes(Op::write);
    }

private:
    std::array<std::uint64_t, all_ops.size()> requests_{};
    std::array<Bytes, all_ops.size()> bytes_{};
};

class TraceStatistics {
public:
    TraceStatistics(Bytes page_size, bool file_level) : page_shift_(std::countr_zero(page_size)) {
        if (file_level) syncs_.emplace();
    }

    void add(const Request& request) {
        ++requests_;
        ops_.add(request);
        if (syncs_) syncs_->add(request);
        duration_ = request.time;
        const std::int64_t second = request.time / 1s;
        in_second_ = second == second_ ? in_second_ + 1 : 1;
        second_ = second;
        busiest_second_ = std::max(busiest_second_, in_second_);

        if (request.op == Op::flush) return;
        if (request.volume >= volumes_.size()) volumes_.resize(request.volume + 1);
        Volume& volume = volumes_[request.volume];
        ++volume.requests;
        volume.ops.add(request);
        if (!has_length(request.op)) return;
        const Bytes end = request.offset + request.length;
        volume.highest_end = std::max(volume.highest_end, end);
        extents_.add(request.volume, request.offset / MiB, (end - 1) / MiB);
        if (request.op != Op::trim) add_transfer(request, volume);
    }

    [[nodiscard]] Json report(const Trace& trace) const {
        Json json = Json::object({{"format", trace.format()}, {"requests", requests_}});
        ops_.report(json);
        if (syncs_) {
            report_calls(trace.empty_transfers(), json);
            syncs_->report(json);
        } else {
            json["trims"] = ops_.requests(Op::trim);
            json["flushes"] = ops_.requests(Op::flush);
            json["bytes_trimmed"] = ops_.bytes(Op::trim);
            for (const Op op : all_ops)
                if (needs_zones(op) && ops_.requests(op) != 0)
                    json["zone_commands"][std::string(name_of(op))] = ops_.requests(op);
        }
        json["volumes"] = std::ranges::count_if(volumes_, [](const Volume& v) { return v.requests > 0; });
        const bool timed = trace.has_arrival_times();
        // By the file's own clock, and not by where the last tick's requests were spread to.
        const Time duration = trace.tick() > 0ns ? duration_ - duration_ % trace.tick() : duration_;
        json["duration_us"] = timed ? Json(microseconds(duration)) : Json();
        json["iops"] =
            timed && duration_ > 0ns ? Json(static_cast<double>(requests_) / seconds(duration_)) : Json();
        json["peak_iops"] = timed ? Json(busiest_second_) : Json();
        report_space(json);
        report_sizes(json["sizes"]);
        report_volumes(trace, json["by_volume"] = Json::list());
        const std::vector<std::string> notes = trace.notes();
        json["notes"] = Json::list({notes.begin(), notes.end()});
        const std::vector<std::string> warnings = trace.warnings();
        json["warnings"] = Json::list({warnings.begin(), warnings.end()});
        return json;
    }

private:
    struct Volume {
        std::uint64_t requests = 0;
        OpTally ops;
        Bytes highest_end = 0;
        std::optional<Bytes> last_end;
    };

    void add_transfer(const Request& request, Volume& volume) {
        const Bytes end = request.offset + request.length, within_page = (Bytes{1} << page_shift_) - 1;
        touched_.add(request.volume, request.offset >> page_shift_, (end - 1) >> page_shift_);
        if (writes_data(request.op))
            written_.add(request.volume, request.offset >> page_shift_, (end - 1) >> page_shift_);
        unaligned_ += (request.offset & within_page) != 0 ? 1 : 0;
        partial_ += ((request.offset | end) & within_page) != 0 ? 1 : 0;
        sequential_ += volume.last_end == request.offset ? 1 : 0;
        volume.last_end = end;
        ++sizes_[std::bit_width(request.length - 1)];
        smallest_ = std::min(smallest_, request.length);
        largest_ = std::max(largest_, request.length);
    }

    /// Of a file-level trace, `requests` are its reads and writes, and `replayed` is what a simulation is
    /// given.
    void report_calls(const EmptyTransfers& empty, Json& json) const {
        json["requests"] = ops_.transfers() + empty.reads + empty.writes;
        json["reads"] = ops_.requests(Op::read) + empty.reads;
        json["writes"] = ops_.requests(Op::write) + empty.writes;
        json["empty_reads"] = empty.reads;
        json["empty_writes"] = empty.writes;
        json["fsyncs"] = ops_.requests(Op::fsync);
        json["unlinks"] = ops_.requests(Op::unlink);
        json["truncates"] = ops_.requests(Op::truncate);
        json["replayed"] = requests_;
    }

    void report_space(Json& json) const {
        const Bytes page_size = Bytes{1} << page_shift_;
        Bytes highest_end = 0;
        for (const Volume& volume : volumes_) highest_end = std::max(highest_end, volume.highest_end);
        json["page_size"] = page_size;
        json["footprint_bytes"] = whole_json(touched_.units() * static_cast<double>(page_size));
        json["written_footprint_bytes"] = whole_json(written_.units() * static_cast<double>(page_size));
        json["highest_end"] = highest_end;
        json["smallest_drive_bytes"] = whole_json(extents_.units() * static_cast<double>(MiB));
        json["unaligned"] = unaligned_;
        json["unaligned_share"] = share_json(unaligned_, ops_.transfers());
        json["partial_page_share"] = share_json(partial_, ops_.transfers());
        json["sequential_share"] = share_json(sequential_, ops_.transfers());
    }

    void report_sizes(Json& json) const {
        const bool any = ops_.transfers() > 0;
        const double bytes =
            static_cast<double>(ops_.bytes(Op::read)) + static_cast<double>(ops_.bytes(Op::write));
        json["min"] = any ? Json(smallest_) : Json();
        json["mean"] = any ? Json(bytes / static_cast<double>(ops_.transfers())) : Json();
        json["max"] = any ? Json(largest_) : Json();
        Json& histogram = json["histogram"] = Json::list();
        for (std::size_t power = 0; power < sizes_.size(); ++power)
            if (sizes_[power] > 0)
                histogram.push(Json::object({{"up_to", Bytes{1} << power}, {"requests", sizes_[power]}}));
    }

    /// The busiest volumes, since a file-level trace may have millions.
    void report_volumes(const Trace& trace, Json& list) const {
        constexpr std::size_t most = 10'000;
        std::vector<std::uint32_t> used;
        for (std::uint32_t i = 0; i < volumes_.size(); ++i)
            if (volumes_[i].requests > 0) used.push_back(i);
        std::ranges::stable_sort(used, std::greater(), [&](std::uint32_t i) { return volumes_[i].requests; });
        used.resize(std::min(used.size(), most));
        for (const std::uint32_t i : used) {
            Json& row =
                list.push(Json::object({{"name", trace.volume_name(i)}, {"requests", volumes_[i].requests}}));
            volumes_[i].ops.report(row);
            row["highest_end"] = volumes_[i].highest_end;
        }
    }

    int page_shift_;
    std::uint64_t requests_ = 0;
    OpTally ops_;
    std::optional<SyncStatistics> syncs_;
    std::vector<Volume> volumes_;
    DistinctUnits touched_, written_, extents_;
    std::uint64_t unaligned_ = 0, partial_ = 0, sequential_ = 0;
    std::array<std::uint64_t, 64> sizes_{};
    Bytes smallest_ = Request::max_length, largest_ = 0;
    Time duration_{};
    std::int64_t second_ = 0;
    std::uint64_t in_second_ = 0, busiest_second_ = 0;
};

}  // namespace

Json trace_statistics(Trace& trace, Bytes page_size) {
    TraceStatistics statistics(page_size, trace.is_file_level());
    std::vector<Request> batch(256);
    while (const std::size_t count = trace.read(batch))
        for (const Request& request : std::span(batch).first(count)) statistics.add(request);
    return statistics.report(trace);
}

}  // namespace ssdsim
