#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/hash_map.hpp"
#include "ssdsim/trace/format.hpp"
#include "trace/detect.hpp"
#include "trace/input/input.hpp"
#include "trace/members.hpp"
#include "trace/notes.hpp"
#include "trace/recent.hpp"

namespace ssdsim {

/// Runs the right parser over a file, and holds the records that it has given and nobody has taken.
class RecordReader final : private RecordSink {
public:
    static constexpr std::size_t max_volumes = std::size_t{1} << 24;

    RecordReader(std::shared_ptr<ByteStream> file, const TraceOptions& options, TraceNotes& notes);

    /// The next records: at least `count`, unless the file ends first. An error in the file is held until the
    /// records before it have been taken, so that looking ahead loses none.
    std::span<Record> peek(std::size_t count) {
        if (waiting() < count) refill(count);
        return std::span(records_).subspan(taken_);
    }
    [[nodiscard]] bool fails_next() const { return held_error_ && waiting() == 0; }
    void throw_held_error() const {
        if (held_error_) throw InputError(*held_error_);
    }
    void take() { ++taken_; }
    [[nodiscard]] std::size_t waiting() const { return records_.size() - taken_; }

    [[nodiscard]] const TraceFormat& format() const { return *dialect_.format; }
    [[nodiscard]] const TraceParser& parser() const { return *parser_; }
    [[nodiscard]] const std::vector<std::string>& volume_names() const { return names_; }
    /// Of how much has been skipped or left out so far.
    [[nodiscard]] std::vector<std::string> warnings() const;
    /// A `Record::place` in words: "line 7".
    [[nodiscard]] std::string describe(std::uint64_t place) const;

private:
    // A place is the number of an archive's member, and then that of a line or record.
    static constexpr int line_bits = 44;

    [[nodiscard]] std::uint64_t here() const override {
        return member_ << line_bits | (text_parser_ != nullptr ? input_.lines() : binary_records_);
    }
    void add(const Record& record) override;
    std::uint32_t volume(std::string_view name) override;
    std::uint32_t volume(std::uint64_t number) override;
    void count(std::string_view what) override;
    void note(std::string_view sentence) override { notes_.add(sentence); }
    void warn(std::string_view sentence) override { notes_.warn(sentence); }

    void refill(std::size_t count);
    void parse_until(std::size_t goal);
    bool next_member();
    bool parse_line();
    bool skips_preamble();
    bool parse_binary();
    void reject(const BadLine& bad, bool can_skip);
    [[nodiscard]] std::string place() const { return describe(here()); }

    TraceInput input_;
    TraceNotes& notes_;
    TraceMembers members_;
    bool skip_bad_lines_;
    bool without_zones_;
    Dialect dialect_;
    std::unique_ptr<TraceParser> parser_;
    TextParser* text_parser_ = nullptr;
    BinaryParser* binary_parser_ = nullptr;

    Line line_;
    std::uint64_t member_ = 0;
    Recent<std::string> earlier_members_{256};
    std::uint64_t titles_ = 0;
    std::uint64_t binary_records_ = 0;
    bool in_preamble_ = true;
    bool ended_ = false;
    std::optional<std::string> held_error_;
    std::uint64_t parsed_ = 0;  // lines or binary records, the skipped ones too
    std::uint64_t skipped_ = 0;
    std::string first_skipped_;
    std::uint64_t added_ = 0;
    std::uint64_t empty_ = 0;
    struct {
        std::uint64_t parsed = 0;
        std::uint64_t added = 0;
    } member_began_;

    std::vector<Record> records_;
    std::size_t taken_ = 0;

    HashMap<std::string, std::uint32_t> volumes_;
    std::vector<std::string> names_;
    std::uint32_t last_named_ = 0;
    std::vector<std::uint32_t> numbered_;  // the volume plus one, for each small number
};

}  // namespace ssdsim
