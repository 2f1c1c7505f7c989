#include "trace/record_reader.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "trace/fields.hpp"
#include "trace/line_kinds.hpp"
#include "trace/options.hpp"

namespace ssdsim {

RecordReader::RecordReader(std::shared_ptr<ByteStream> file, const TraceOptions& options, TraceNotes& notes)
    : input_(std::move(file), options.skip_bad_lines),
      notes_(notes),
      members_(input_, options, notes),
      skip_bad_lines_(options.skip_bad_lines),
      without_zones_(options.without_zones),
      dialect_(members_.first()) {
    parser_ = dialect_.format->make(options);
    text_parser_ = dynamic_cast<TextParser*>(parser_.get());
    binary_parser_ = dynamic_cast<BinaryParser*>(parser_.get());
    for (const std::string& sentence : idle_options(options, format())) notes_.add(sentence);
    if (dialect_.rival != nullptr)
        notes_.warn(
            fmt::format("its lines fit both {0} and {1}. It was read as {0}, whose separator it has. "
                        "Choose with --format",
                        format().name, dialect_.rival->name));
    if (text_parser_ != nullptr)
        text_parser_->preview(sample_lines(input_.head(), input_.line_end(), dialect_.separator), *this);
}

void RecordReader::refill(std::size_t count) {
    if (!ended_) {
        records_.erase(records_.begin(), records_.begin() + static_cast<std::ptrdiff_t>(taken_));
        taken_ = 0;
        try {
            // Going well past `count` makes the move above rare.
            parse_until(count + std::clamp<std::size_t>(count, 512, 1 << 13));
        } catch (const InputError& error) {
            held_error_ = error.what();
            ended_ = true;
        }
    }
    if (waiting() == 0) throw_held_error();
}

void RecordReader::parse_until(std::size_t goal) {
    while (records_.size() < goal && !ended_) {
        try {
            ended_ = !(text_parser_ != nullptr ? parse_line() : parse_binary()) && !next_member();
        } catch (const BadLine& bad) {
            reject(bad, true);
        }
    }
    if (!ended_) return;
    if (input_.interrupted()) notes_.add(fmt::format("a signal ended the reading after {}", place()));
    parser_->finish(*this);
    if (2 * skipped_ > parsed_ && added_ > 0)
        throw InputError(fmt::format(
            "--skip-bad-lines skipped {} of {} {}, so it is hardly in the {} format. The first was {}. Give "
            "--format, or --columns",
            human_count(skipped_), human_count(parsed_), text_parser_ != nullptr ? "lines" : "records",
            format().name, first_skipped_));
}

std::vector<std::string> RecordReader::warnings() const {
    std::vector<std::string> warnings;
    const auto warn_if = [&](bool many, std::uint64_t part, std::uint64_t whole, std::string_view what) {
        if (many)
            warnings.push_back(
                fmt::format("{} of {} {}. If it is not in the {} format, give --format or --columns",
                            human_count(part), human_count(whole), what, format().name));
    };
    warn_if(skipped_ > 1 && 10 * skipped_ > parsed_, skipped_, parsed_, "lines or records were skipped");
    warn_if(2 * empty_ > added_, empty_, added_, "requests have length zero");
    return warnings;
}

bool RecordReader::next_member() {
    constexpr std::uint64_t few_lines = 16;
    if (added_ != 0 && added_ == member_began_.added && parsed_ > member_began_.parsed + few_lines)
        notes_.warn(fmt::format("`{}` in the archive gave no request. To see why, give it alone",
                                excerpt(input_.member())));
    member_began_ = {parsed_, added_};
    const std::string ending(input_.member());
    const std::optional<Dialect> dialect = members_.next(dialect_, *parser_);
    earlier_members_.add(ending);
    if (!dialect) return false;
    ++member_;
    dialect_ = *dialect;
    in_preamble_ = true;
    titles_ = binary_records_ = 0;
    return true;
}

bool RecordReader::parse_line() {
    std::string_view text;
    if (!input_.take_line(text)) return false;
    line_.assign(bare_line(text), dialect_.separator);
    if (line_.filled() == 0) return true;
    const bool comment = is_comment(line_);
    if (comment) text_parser_->comment(line_, *this);
    if (in_preamble_ ? skips_preamble() : comment) return true;
    ++parsed_;
    text_parser_->parse(line_, *this);
    return true;
}

/// Whether the line, which comes before any record, is a comment or a title.
bool RecordReader::skips_preamble() {
    constexpr std::uint64_t max_titles = 100;
    if (is_comment(line_)) {
        line_.assign(commented_header(line_.text()), dialect_.separator);
        return !text_parser_->matches(line_);
    }
    if (text_parser_->matches(line_) || looks_like_data(line_) || ++titles_ > max_titles) {
        in_preamble_ = false;
        return false;
    }
    if (notes_.count("lines before the first record, taken for a title or header"))
        notes_.locate(fmt::format("{}: `{}`", place(), excerpt(line_.text())));
    return true;
}

bool RecordReader::parse_binary() {
    std::string_view bytes = input_.peek(1);
    if (bytes.empty()) return false;
    ++parsed_;
    ++binary_records_;
    std::size_t size = 0;
    try {
        for (size = binary_parser_->record_size(bytes); size > bytes.size();
             size = binary_parser_->record_size(bytes)) {
            bytes = input_.peek(size);
            if (bytes.size() < size) break;
        }
    } catch (const BadLine& bad) {
        reject(bad, false);
    }
    if (size > bytes.size() && input_.stopped()) return false;
    input_.consume(std::min(size, bytes.size()));
    if (size > bytes.size()) throw BadLine("the file is cut off inside it");
    binary_parser_->parse(bytes.substr(0, size), *this);
    return true;
}

void RecordReader::reject(const BadLine& bad, bool can_skip) {
    if (can_skip && skip_bad_lines_) {
        if (skipped_++ == 0) first_skipped_ = fmt::format("{}: {}", place(), bad.what());
        if (notes_.count(text_parser_ != nullptr ? "bad lines, skipped" : "bad records, skipped"))
            notes_.locate(first_skipped_);
        return;
    }
    const std::string quoted = text_parser_ != nullptr ? fmt::format(" `{}`", excerpt(line_.text())) : "";
    const std::string_view remedy = !can_skip ? "Nothing past it can be read"
                                    : dialect_.fits_few
                                        ? "Few of its lines fit that format. Give --format, or --columns"
                                        : "Mend it, or give --skip-bad-lines";
    const std::string message =
        fmt::format("{}: {} (reading{} as {}). {}", place(), bad.what(), quoted, format().name, remedy);
    input_.look_for_damage();
    throw InputError(message);
}

std::string RecordReader::describe(std::uint64_t place) const {
    const std::uint64_t number = place >> line_bits;
    const std::string line =
        fmt::format("{} {}", text_parser_ != nullptr ? "line" : "record", place - (number << line_bits));
    const std::string member =
        earlier_members_.at(number).value_or(number == member_ ? std::string(input_.member()) : "");
    return member.empty() ? line : fmt::format("{} of `{}`", line, excerpt(member));
}

void RecordReader::add(const Record& record) {
    Op op = record.op;
    if (needs_zones(op) && without_zones_) {
        if (manages_zones(op)) return count("zone commands, left out");
        count("zone appends, taken as plain writes at the offset that they give");
        notes_.warn(
            "an append gives only its zone's start, so as writes those of a zone overwrite each other, and "
            "WAF is too low");
        op = Op::write;
    }
    const Bytes offset = has_length(op) || op == Op::truncate || manages_zones(op) ? record.offset : 0;
    const Bytes length = has_length(op) || manages_zones(op) ? record.length : 0;
    check_limits(offset, length);
    ++added_;
    if (has_length(record.op) && length == 0) {
        ++empty_;
        return count("requests of length zero, left out");
    }
    if (names_.empty()) volume(std::uint64_t{0});
    // Member by member, as the parser wrote them: a wider copy would wait for those writes.
    Record& kept = records_.emplace_back();
    kept.time_ns = record.time_ns;
    kept.op = op;
    kept.stream = record.stream;
    kept.volume = record.volume;
    kept.offset = offset;
    kept.length = length;
    kept.place = record.place != 0 ? record.place : here();
}

std::uint32_t RecordReader::volume(std::string_view name) {
    if (!names_.empty() && names_[last_named_] == name) return last_named_;
    if (const std::uint32_t* known = volumes_.find(absl::string_view(name.data(), name.size())))
        return last_named_ = *known;
    if (names_.size() == max_volumes)
        throw InputError(
            fmt::format("{}: more than {} volumes or files, the limit. Is the right column read?", place(),
                        human_count(max_volumes)));
    last_named_ = static_cast<std::uint32_t>(names_.size());
    volumes_.insert(names_.emplace_back(name), last_named_);
    return last_named_;
}

std::uint32_t RecordReader::volume(std::uint64_t number) {
    if (number < numbered_.size() && numbered_[number] != 0) return numbered_[number] - 1;
    const std::uint32_t found = volume(std::to_string(number));
    if (number < 1 << 16) {
        if (number >= numbered_.size()) numbered_.resize(number + 1);
        numbered_[number] = found + 1;
    }
    return found;
}

void RecordReader::count(std::string_view what) {
    // What a parser held back until the end has lost its place.
    if (notes_.count(what) && !ended_) notes_.locate(place());
}

}  // namespace ssdsim
