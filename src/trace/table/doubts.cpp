#include "trace/table/doubts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "core/text.hpp"
#include "trace/table/column_names.hpp"
#include "trace/timeline.hpp"

namespace ssdsim {
namespace {

/// Fewer records than this show no pattern.
constexpr std::size_t enough_records = 8;

}  // namespace

bool TableDoubts::rule_out(const Line* header, std::span<const Record> records) const {
    return !format_named_ && header != nullptr && (is_of_another_table(*header) || lacks_dates(records));
}

void TableDoubts::warn(const Line* header, const ColumnPlaces& places, std::vector<Record> records,
                       RecordSink& sink) const {
    if (header != nullptr) doubt_header(*header, sink);
    if (places.has(Role::time) && !places.names_time_unit && given_.time_unit.empty())
        doubt_times(records, sink);
    if (!format_named_) doubt_volumes(records, sink);
    std::erase_if(records, [](const Record& record) { return !moves_data(record.op) || record.length == 0; });
    if (!places.has(Role::file) && !records.empty()) doubt_sizes(records, sink);
}

void TableDoubts::doubt_header(const Line& header, RecordSink& sink) const {
    if (!given_.columns.empty() && is_of_another_table(header)) {
        const std::string suggested = options_for_header(header);
        sink.warn(
            fmt::format("its header `{}` speaks against the options{}. If they are right, name the columns "
                        "in --columns, as in time=NAME",
                        excerpt(header.text()), suggested.empty() ? "" : ", and for " + suggested));
    } else if (!format_named_) {
        sink.warn(
            fmt::format("its header `{}` is not a known one, and its columns were taken for {}. If that is "
                        "right, give --format; if not, --columns",
                        excerpt(header.text()), needed_columns(layout_)));
    }
}

bool TableDoubts::is_of_another_table(const Line& header) const {
    for (std::size_t i = 0; i < std::min(header.filled(), layout_.columns.size()); ++i) {
        const std::string key = column_key(header[i]);
        const Role role = layout_.columns[i].role;
        if (role == Role::unused || key == column_key(layout_.columns[i].name)) continue;
        if (usual_role(key).value_or(role) != role) return true;
        if (role == Role::time && given_.time_unit.empty()) {
            const std::string unit = unit_in_name(key);
            if (!unit.empty() && unit != layout_.time_unit) return true;
        } else if (role == Role::op && given_.op_words.empty()) {
            const auto one = std::ranges::find(layout_.op_words, "1", &TableLayout::OpWord::word);
            if (one != layout_.op_words.end() && key == (one->op == Op::read ? "iswrite" : "isread"))
                return true;
        } else if (role == Role::offset || role == Role::length) {
            const Bytes unit = role == Role::offset ? layout_.offset_unit : layout_.length_unit;
            if (role == Role::offset ? given_.offset_unit : given_.length_unit) continue;
            if (unit == 1 ? names_sectors(key) : key.find("byte") != std::string::npos) return true;
        }
    }
    return false;
}

bool TableDoubts::lacks_dates(std::span<const Record> records) const {
    return layout_.dated && given_.time_unit.empty() &&
           std::ranges::all_of(records, [](const Record& record) { return record.time_ns < year_2001_ns; });
}

void TableDoubts::doubt_times(std::span<const Record> records, RecordSink& sink) const {
    if (!format_named_ && lacks_dates(records))
        return sink.warn(fmt::format(
            "its times, in {}, are not dates as the format's are, so it may be another table of that "
            "shape. Give --format or --time-unit if it is not, and --columns if it is",
            layout_.time_unit));
    std::vector<std::uint64_t> gaps;
    for (std::size_t i = 1; i < records.size(); ++i)
        if (records[i].time_ns >= records[i - 1].time_ns)
            gaps.push_back(records[i].time_ns - records[i - 1].time_ns);
    if (gaps.size() < enough_records) return;
    std::ranges::sort(gaps);
    const std::uint64_t median = gaps[gaps.size() / 2];
    const double mean = std::accumulate(gaps.begin(), gaps.end(), 0.0) / static_cast<double>(gaps.size());
    constexpr std::uint64_t second = 1'000'000'000;
    // Tracers that count in seconds print a fraction.
    const bool whole =
        !layout_.dated && std::ranges::all_of(gaps, [](auto gap) { return gap % second == 0; });
    const bool slow = median > (whole ? 4 : 60) * second, fast = mean > 0 && mean < 200;
    if (slow || fast)
        sink.warn(fmt::format("with times in {}, its first requests come about {} apart. Give --time-unit",
                              layout_.time_unit,
                              human_time((slow ? static_cast<double>(median) : mean) / 1000)));
}

void TableDoubts::doubt_volumes(std::span<const Record> records, RecordSink& sink) {
    std::set<std::uint32_t> volumes;
    for (const Record& record : records) volumes.insert(record.volume);
    if (records.size() >= 2 * enough_records && 10 * volumes.size() > 9 * records.size())
        sink.warn(
            "nearly each of its first requests has a volume of its own, so that column may hold something "
            "else. If it is right, give --format; if not, --columns");
}

void TableDoubts::doubt_sizes(std::span<const Record> records, RecordSink& sink) const {
    std::uint64_t common_offset = 0, common_length = 0, longest = 0;
    std::size_t tiny = 0, inside_a_sector = 0;
    for (const Record& record : records) {
        common_offset = std::gcd(common_offset, record.offset);
        common_length = std::gcd(common_length, record.length);
        longest = std::max(longest, record.length);
        tiny += record.length < sector_size ? 1 : 0;
        inside_a_sector += record.offset % sector_size != 0 ? 1 : 0;
    }
    const bool whole_lengths = common_length % sector_size == 0, many = records.size() >= enough_records;
    const bool offsets_open = !given_.offset_unit, lengths_open = !given_.length_unit;
    const bool offsets_like_sectors =
        offsets_open && layout_.offset_unit == 1 && 2 * inside_a_sector > records.size();
    const bool offsets_like_bytes =
        offsets_open && layout_.offset_unit == sector_size && common_offset % sector_size == 0;

    if (lengths_open && layout_.length_unit == 1 && 2 * tiny > records.size()) {
        sink.warn(
            fmt::format("its lengths were taken as bytes, and most are under a sector. If they count "
                        "sectors, give --length-unit 512{}; if bytes, --length-unit 1",
                        offsets_like_sectors ? " --offset-unit 512" : ""));
    } else if (lengths_open && layout_.length_unit == sector_size && whole_lengths &&
               (longest >= 4096 || (many && common_length == sector_size && offsets_like_bytes))) {
        sink.warn(
            fmt::format("its lengths were taken as sectors of 512 bytes, which makes requests of up to {}, "
                        "but all are multiples of 512. If they count bytes, give --length-unit 1{}; if "
                        "sectors, --length-unit 512",
                        human_size(static_cast<double>(longest) * sector_size),
                        offsets_like_bytes ? " --offset-unit 1" : ""));
    } else if (many && offsets_like_sectors && whole_lengths) {
        sink.warn(
            "its offsets were taken as bytes, and most are inside a sector. If they count sectors, give "
            "--offset-unit 512; if bytes, --offset-unit 1");
    } else if (many && offsets_like_bytes && layout_.length_unit == 1 && common_offset == common_length) {
        sink.warn(
            fmt::format("its offsets were taken as sectors of 512 bytes, but like its lengths in bytes all "
                        "are multiples of {}. If they count bytes, give --offset-unit 1; if sectors, "
                        "--offset-unit 512",
                        common_offset));
    }
}

}  // namespace ssdsim
