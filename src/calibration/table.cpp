// Measurements as a table, however a spreadsheet has saved it.
#include <fmt/core.h>

#include <map>

#include "calibration/measurements.hpp"
#include "core/text.hpp"
#include "trace/detect.hpp"
#include "trace/input/input.hpp"
#include "trace/table_parser.hpp"

namespace ssdsim::calibration {
namespace {

const std::vector<std::string> table_columns{"point",   "op",     "pattern",   "size",    "jobs",
                                             "depth",   "rate",   "footprint", "iops",    "bandwidth",
                                             "mean_us", "p50_us", "p99_us",    "p999_us", "waf"};

/// Data sheets give their rates for a queue that keeps the drive busy.
constexpr std::uint32_t saturating_depth = 256;

class TableReader {
public:
    TableReader(const std::string& path, Measurements& into) : path_(path), into_(into) {}

    void read() {
        TraceInput input(std::make_shared<TraceFile>(path_, false));
        for (std::string_view text; input.take_line(text);) {
            number_ = input.lines();
            text = bare_line(text);
            if (columns_.empty()) choose_separator(text);
            line_.assign(text, separator_);
            if (line_.filled() == 0 || line_[0].starts_with('#') || lower_case(text).starts_with("sep="))
                continue;
            if (columns_.empty() || is_header()) {
                take_header();
            } else {
                take_row();
            }
        }
        if (input.next_member())
            throw InputError("it is an archive, as a workbook is. Save the table as CSV");
    }

    [[nodiscard]] std::string place() const {
        return number_ == 0 ? path_ : fmt::format("{}: line {}", path_, number_);
    }

private:
    void choose_separator(std::string_view header) {
        separator_ = std::ranges::max({',', ';', '\t', '|'}, {},
                                      [&](char c) { return std::ranges::count(header, c); });
    }

    [[nodiscard]] bool is_header() const { return column_key(cell("op")) == "op"; }

    void take_header() {
        columns_.clear();
        width_ = line_.filled();
        for (std::size_t at = 0; at < width_; ++at) {
            const auto known = std::ranges::find(table_columns, column_key(line_[at]), column_key);
            if (known == table_columns.end()) {
                if (!line_[at].empty())
                    into_.warnings.push_back(fmt::format("{}: the column `{}` is not read{}", place(),
                                                         excerpt(line_[at]),
                                                         suggestion(lower_case(line_[at]), table_columns)));
            } else if (!columns_.emplace(*known, at).second) {
                throw InputError(fmt::format("there are two columns `{}`. Remove one", *known));
            }
        }
        for (const char* needed : {"op", "pattern", "size"})
            if (!columns_.contains(needed))
                throw InputError(fmt::format(
                    "the header has no column `{}`. Save the table as CSV, with a first line such as {}",
                    needed, join(table_columns, ",")));
    }

    [[nodiscard]] std::string_view cell(const std::string& column) const {
        const auto found = columns_.find(column);
        return found == columns_.end() ? "" : trimmed(line_[found->second]);
    }

    [[noreturn]] void refuse(const std::string& column, std::string_view expected) const {
        throw InputError(
            fmt::format("{}: expected {}, but found `{}`", column, expected, excerpt(cell(column))));
    }

    /// The cell with a decimal point, and without what groups its digits.
    [[nodiscard]] std::string plain(const std::string& column) const {
        std::string text(cell(column));
        for (const std::string_view group : {"\xc2\xa0", "\xe2\x80\xaf", "\xa0", "'", " "})
            for (std::size_t at = 0; (at = text.find(group)) != std::string::npos;)
                text.erase(at, group.size());
        const std::size_t last = text.find_last_of(",.");
        if (last == std::string::npos) return text;
        const char mark = text[last], other = mark == ',' ? '.' : ',';
        const bool may_group =
            text.find(other) == std::string::npos && text[0] != '0' && text.find(mark) <= 3 &&
            std::min(text.find_first_not_of("0123456789", last + 1), text.size()) == last + 4;
        // "1,234" is a thousand where commas part the fields, and "1.234" is not. Elsewhere only WAF is sure.
        if (may_group && (text.find(mark) != last || (separator_ == ',' && mark == ','))) {
            std::erase(text, mark);
        } else if (may_group && (column == "iops" || column == "rate" || column == "bandwidth") &&
                   separator_ != ',') {
            refuse(column, "a number whose mark cannot be one of thousands");
        }
        std::erase(text, other);
        std::ranges::replace(text, ',', '.');
        return text;
    }

    [[nodiscard]] std::optional<double> number(const std::string& column, double least, double most) const {
        if (cell(column).empty()) return std::nullopt;
        const std::optional<double> value = parse_number(plain(column));
        if (!value || *value < least || *value > most)
            refuse(column, fmt::format("a number from {} to {}, or nothing", least, most));
        return value;
    }

    [[nodiscard]] std::optional<std::uint32_t> whole(const std::string& column, double most) const {
        const std::optional<double> value = number(column, 1, most);
        if (!value) return std::nullopt;
        if (static_cast<std::uint32_t>(*value) != *value) refuse(column, "a whole number");
        return static_cast<std::uint32_t>(*value);
    }

    [[nodiscard]] std::size_t choice(const std::string& column, const std::vector<std::string>& words) const {
        const auto found = std::ranges::find(words, lower_case(cell(column)));
        if (found == words.end()) refuse(column, "one of " + join(words, ", "));
        return static_cast<std::size_t>(found - words.begin());
    }

    [[nodiscard]] double footprint() const {
        if (cell("footprint").empty()) return 1;
        const std::optional<double> percent = parse_percent(plain("footprint"));
        const double share = percent ? *percent / 100 : parse_number(plain("footprint")).value_or(0);
        if (share < 0.001 || share > 1) refuse("footprint", "a share from 0.1% to 100%");
        return share;
    }

    void take_row() {
        if (line_.filled() > width_)
            throw InputError(
                fmt::format("it has {} fields, and the header {}. Put quotes round a field that holds a `{}`",
                            line_.filled(), width_, separator_));
        Row row;
        row.place = place();
        row.op = std::array{Op::read, Op::write, Op::append}[choice("op", {"read", "write", "append"})];
        row.sequential = choice("pattern", {"random", "sequential"}) == 1;
        row.size = parse_size(plain("size")).value_or(0);
        if (row.size == 0) refuse("size", "a size, such as 4KiB");
        row.jobs = whole("jobs", 4096).value_or(1);
        row.rate = number("rate", 1, 1e9);
        row.footprint = footprint();
        for (const Metric metric : all_metrics)
            row.measured[metric] = number(metric_keys[metric], 0.001, 1e9);
        if (!cell("bandwidth").empty()) {
            const std::optional<double> rate = parse_rate(plain("bandwidth"));
            if (!rate || row.measured[iops]) refuse("bandwidth", "a rate such as 3200MB/s, in place of iops");
            row.measured[iops] = *rate / static_cast<double>(row.size);
        }
        const bool only_latency = !row.rate && !row.measured[iops];
        const bool is_loaded =
            row.rate || !(row.measured[mean] || row.measured[p50] || row.measured[p99] || row.measured[p999]);
        row.depth = whole("depth", 65536).value_or(is_loaded ? saturating_depth : 1);
        if (cell("depth").empty()) {
            if (!only_latency && !is_loaded)
                refuse("depth", "a number, since the row has both a rate and a latency");
            into_.notes.push_back(
                fmt::format("{}: it has no depth, which is taken to be {}", place(), row.depth));
        }
        const std::string name =
            cell("point").empty() ? fmt::format("row-{}", into_.points.size() + 1) : printable(cell("point"));
        into_.add(name, std::move(row));
    }

    const std::string& path_;
    Measurements& into_;
    std::uint64_t number_ = 0;  // of the line
    char separator_ = ',';
    Line line_;
    std::map<std::string, std::size_t> columns_;
    std::size_t width_ = 0;
};

}  // namespace

void read_table(const std::string& path, Measurements& into) {
    into.files.push_back(path);
    TableReader reader(path, into);
    try {
        reader.read();
    } catch (const InputError& error) {
        if (std::string_view(error.what()).starts_with(reader.place() + ": ")) throw;
        throw InputError(fmt::format("{}: {}", reader.place(), error.what()));
    }
}

}  // namespace ssdsim::calibration
