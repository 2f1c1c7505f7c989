#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ssdsim/core/error.hpp"
#include "ssdsim/core/registry.hpp"
#include "ssdsim/trace/line.hpp"
#include "ssdsim/trace/trace.hpp"

namespace ssdsim {

inline constexpr Bytes sector_size = 512;

/// A parser's complaint about one line or record. The reader adds the place, or skips the line if asked to.
class BadLine : public InputError {
public:
    using InputError::InputError;
    /// "the offset should be a whole number, but is `x`".
    BadLine(std::string_view field, std::string_view expected, std::string_view found);
};

/// A request as the file gives it. The reader puts the times in order, and drops empty transfers.
struct Record {
    std::uint64_t time_ns = 0;  ///< From any origin.
    Op op = Op::read;
    std::uint16_t stream = 0;
    std::uint32_t volume = 0;  ///< From `RecordSink::volume`.
    Bytes offset = 0;
    Bytes length = 0;
    std::uint64_t place = 0;  ///< From `RecordSink::here`, if the parser has held it back.
};

namespace detail {
[[noreturn]] void too_many_bytes(std::uint64_t count, Bytes unit);
}

/// `count` units of `unit` bytes. Throws BadLine if that is past `Request::max_end`.
inline Bytes in_bytes(std::uint64_t count, Bytes unit) {
    Bytes bytes = 0;
    if (__builtin_mul_overflow(count, unit, &bytes) || bytes > Request::max_end)
        detail::too_many_bytes(count, unit);
    return bytes;
}

/// Takes what a parser finds.
class RecordSink {
public:
    virtual ~RecordSink() = default;

    /// Throws BadLine if the record is beyond the limits of a `Request`.
    virtual void add(const Record& record) = 0;

    /// The number that stands for a volume or file.
    virtual std::uint32_t volume(std::string_view name) = 0;
    virtual std::uint32_t volume(std::uint64_t number) = 0;

    /// Counts something for the notes: "failed calls, left out" becomes "...: 812, the first at line 7".
    virtual void count(std::string_view what) = 0;
    /// Tells the user of an assumption, once.
    virtual void note(std::string_view sentence) = 0;
    /// The same, for a sign that the file is being misread. It should name the option that settles it.
    virtual void warn(std::string_view sentence) { note(sentence); }
    /// Stands for the line or record at hand.
    [[nodiscard]] virtual std::uint64_t here() const { return 0; }
};

/// One pass over one file. It may keep state, and give any number of records for a line.
/// Derive from `TextParser` or `BinaryParser`.
class TraceParser {
public:
    virtual ~TraceParser() = default;

    /// Called at the end of the file, to give what was held back.
    virtual void finish(RecordSink& /*sink*/) {}

    // These are asked after the first records.
    [[nodiscard]] virtual bool is_file_level() const { return false; }
    [[nodiscard]] virtual bool has_times() const { return true; }
    /// The time unit and the reason, if it was a guess.
    [[nodiscard]] virtual std::string guessed_time_unit() const { return {}; }

    /// Asked at the end.
    [[nodiscard]] virtual EmptyTransfers empty_transfers() const { return {}; }

    /// The unit of the times, for a format in which people and generators write schedules. Equal times may be
    /// meant there, so they are less readily taken for a coarse clock. Asked after the first records.
    [[nodiscard]] virtual std::optional<Time> schedule_unit() const { return std::nullopt; }
};

/// `parse` never sees an encoding, a line end, a comment, a blank row or a title.
class TextParser : public TraceParser {
public:
    /// Whether this is a record or the header of the format.
    [[nodiscard]] virtual bool matches(const Line& line) const = 0;

    /// How many of a file's first lines are in the format. The format with the most is detected.
    [[nodiscard]] virtual std::size_t evidence(std::span<const Line> sample) const;

    /// Throws BadLine.
    virtual void parse(const Line& line, RecordSink& sink) = 0;

    /// Shows the file's first lines, titles too, before any is parsed: to learn from, or to warn of.
    virtual void preview(std::span<const Line> /*sample*/, RecordSink& /*sink*/) {}

    /// Shows a comment, for a format that reports lost events in them.
    virtual void comment(const Line& /*line*/, RecordSink& /*sink*/) {}
};

class BinaryParser : public TraceParser {
public:
    /// Whether a file that starts so is in the format.
    [[nodiscard]] virtual bool matches(std::string_view head) const = 0;

    /// The size of the record at the front of `bytes`, or any size beyond them if more are needed to tell.
    /// A BadLine from here cannot be skipped, since the next record cannot be found.
    virtual std::size_t record_size(std::string_view bytes) = 0;

    /// Throws BadLine.
    virtual void parse(std::string_view record, RecordSink& sink) = 0;
};

/// A format is one file with a `Registration<TraceFormat>`. For a plain table, see table.hpp.
struct TraceFormat {
    std::string name;
    std::string help;
    /// May give null, to stay out of detection, unless the options name this format.
    std::function<std::unique_ptr<TraceParser>(const TraceOptions&)> make;
    /// The usual one. Tables are also found with commas, semicolons, tabs, bars or blanks.
    char separator = Line::blanks;
    /// Which of `time_unit`, `offset_unit`, `length_unit`, `op_words` and `event` it obeys.
    std::vector<std::string> options{};
};

}  // namespace ssdsim
