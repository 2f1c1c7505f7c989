// Measurements as a table, however a spreadsheet has saved it.
#include <fmt/core.h>

#include <map>

#include "calibration/measurements.hpp"
#include "core/text.hpp"
#include "ssdsim/core/error.hpp"
#include "trace/input/text_file.hpp"
#include "trace/line_kinds.hpp"
#include "trace/table/column_names.hpp"

namespace ssdsim::calibration {
namespace {

const std::vector<std::string> table_columns{"point",   "op",     "pattern",   "size",    "jobs",
                                             "depth",   "rate",   "footprint", "iops",    "bandwidth",
                                             "mean_us", "p50_us", "p99_us",    "p999_us", "waf"};

/// Data sheets give their rates for a queue that keeps the drive busy.
constexpr std::uint32_t saturating_depth = 256;

/// What a number shows the decimal mark to be; 0 if it has none, or one that could group thousands.
char sure_decimal_mark(std::string_view number) {
    const std::size_t first = number.find_first_of(",."), last = number.find_last_of(",.");
    if (first == std::string_view::npos || number.find_first_not_of("0123456789,.") != std::string_view::npos)
        return 0;
    if (number[first] != number[last] || number.size() != last + 4) return number[last];
    if (first != last) return number[last] == ',' ? '.' : ',';
    return first == 0 || first > 3 || number[0] == '0' ? number[last] : '\0';
}

class TableReader {
public:
    TableReader(const std::string& path, Measurements& into) : path_(path), into_(into) {}

    void read() {
        const std::vector<std::string> lines = all_lines();
        const auto header =
            std::ranges::find_if(lines, [&](const std::string& text) { return try_as_header(text); });
        // Without one, the first line is refused for what it lacks.
        if (header == lines.end()) try_as_header(lines[0]);
        std::optional<char> sure;
        for (const std::string& text : lines) {
            line_.assign(text, separator_);
            for (std::size_t at = 0; at < line_.size(); ++at)
                if (const char mark = sure_decimal_mark(line_[at]); mark != 0)
                    sure = sure.value_or(mark) == mark ? mark : '\0';
        }
        decimal_mark_ = sure.value_or(separator_ == ',' ? '.' : '\0');

        for (auto text = lines.begin(); text != lines.end(); ++text) {
            number_ = static_cast<std::uint64_t>(text - lines.begin()) + 1;
            line_.assign(*text, separator_);
            if (line_.filled() == 0 || line_[0].starts_with('#') || lower_case(*text).starts_with("sep="))
                continue;
            if (header != lines.end() && text < header) {
                into_.notes.push_back(place() + ": it is above the header, and is taken for a title");
            } else if (columns_.empty() || column_key(cell("op")) == "op") {
                take_header();
            } else {
                take_row();
            }
        }
    }

    [[nodiscard]] std::string place() const {
        return number_ == 0 ? path_ : fmt::format("{}: line {}", path_, number_);
    }

private:
    [[nodiscard]] std::vector<std::string> all_lines() const {
        const std::string text = read_text_file(path_, 4 * MiB, "a table of measurements, and not a trace");
        std::vector<std::string> lines = split(text, text.find('\n') == std::string::npos ? '\r' : '\n');
        for (std::string& line : lines) line = std::string(bare_line(line));
        return lines;
    }

    /// Takes the separator that the line has most of for the table's, and says whether it is a header then.
    bool try_as_header(std::string_view text) {
        separator_ =
            std::ranges::max({',', ';', '\t', '|'}, {}, [&](char c) { return std::ranges::count(text, c); });
        line_.assign(text, separator_);
        for (std::size_t at = 0; at < line_.size(); ++at)
            if (column_key(line_[at]) == "op") return true;
        return false;
    }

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
        if (found == columns_.end()) return "";
        const std::string_view text = trimmed(line_[found->second]);
        const std::string word = lower_case(text);
        return column != "point" && (word == "-" || word == "na" || word == "n/a") ? "" : text;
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
        if (last == std::string::npos || text[0] > '9') return text;
        char mark = sure_decimal_mark(text.substr(0, text.find_first_not_of("0123456789,.")));
        if (mark == 0) mark = column == "waf" || column == "footprint" ? text[last] : decimal_mark_;
        if (mark == 0)
            throw InputError(fmt::format(
                "{}: `{}` may have a decimal mark or a mark of thousands. Save numbers without grouping",
                column, excerpt(text)));
        std::erase(text, mark == ',' ? '.' : ',');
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
        // Of a request, fio's 4k and a data sheet's 4KB both mean 4KiB.
        std::string size = lower_case(plain("size"));
        for (const auto& [loose, exact] : {std::pair{"k", "KiB"},
                                           {"kb", "KiB"},
                                           {"kib", "KiB"},
                                           {"m", "MiB"},
                                           {"mb", "MiB"},
                                           {"mib", "MiB"},
                                           {"b", "B"}})
            if (const std::size_t unit = std::min(size.find_first_of("kmb"), size.size());
                size.substr(unit) == loose)
                size = size.substr(0, unit) + exact;
        row.size = parse_size(size).value_or(0);
        if (row.size == 0) refuse("size", "a size, such as 4KiB");
        row.jobs = whole("jobs", 4096).value_or(1);
        row.rate = number("rate", 1, 1e9);
        row.footprint = footprint();
        for (const Metric metric : all_metrics)
            row.measured[metric] = number(metric_keys[metric], 0.001, 1e9);
        if (!cell("bandwidth").empty()) {
            const std::optional<double> rate = parse_rate(plain("bandwidth"));
            if (row.measured[iops]) throw InputError("it has both iops and a bandwidth. Give only one");
            if (!rate) refuse("bandwidth", "a rate, such as 3200MB/s");
            row.measured[iops] = *rate / static_cast<double>(row.size);
        }
        const bool is_loaded =
            row.rate || !(row.measured[mean] || row.measured[p50] || row.measured[p99] || row.measured[p999]);
        row.depth = whole("depth", 65536).value_or(is_loaded ? saturating_depth : 1);
        if (cell("depth").empty()) {
            if (row.measured[iops] && !is_loaded)
                refuse("depth", "a number, since the row has both a rate and a latency");
            into_.notes.push_back(
                fmt::format("{}: it has no depth, which is taken to be {}", place(), row.depth));
        }
        const std::string name = cell("point").empty()
                                     ? fmt::format("{}-{}-{}-line-{}", lower_case(cell("pattern")),
                                                   name_of(row.op), format_size(row.size), number_)
                                     : printable(cell("point"));
        into_.add(name, std::move(row));
    }

    const std::string& path_;
    Measurements& into_;
    std::uint64_t number_ = 0;  // of the line
    char separator_ = ',';
    char decimal_mark_ = 0;  // as far as the table shows it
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
