#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

// The syntax of strace's output. Everything here views the text that it is given.

namespace ssdsim {

/// `[pid 12] 10:15:32.000417 close(3) = 0`, taken apart. What stands before the body is optional.
struct StraceLine {
    std::optional<std::uint64_t> pid;
    bool pid_in_brackets = false;  ///< As on standard error; a file from -o has the bare number.
    std::optional<std::uint64_t> time_ns;
    bool time_of_day = false;
    std::string_view body;

    static StraceLine parse(std::string_view text);

    /// The name, if the body starts a call.
    [[nodiscard]] std::string_view call_name() const;
    /// The name, if the body is `<... name resumed>` and the rest of the call.
    [[nodiscard]] std::string_view resumed_name() const;
    /// A signal or an exit.
    [[nodiscard]] bool is_event() const;
};

/// `name(arguments) = result`, or as much of it as there is.
class Syscall {
public:
    /// If `garbled`, a program's output may stand among the arguments.
    explicit Syscall(std::string_view text, bool garbled = false);

    [[nodiscard]] std::string_view text() const { return text_; }
    [[nodiscard]] std::string_view name() const { return name_; }
    /// Empty past the last argument.
    std::string_view operator[](std::size_t index) const { return index < count_ ? arguments_[index] : ""; }
    /// What follows the equals sign; empty if the call is not whole.
    [[nodiscard]] std::string_view result() const { return result_; }

private:
    std::string_view text_;
    std::string_view name_;
    std::string_view result_;
    std::array<std::string_view, 6> arguments_{};
    std::size_t count_ = 0;
};

/// `text` as it would be without -X verbose, which prints `0x241 /* O_WRONLY|O_CREAT */` for the names.
std::string without_verbose_numbers(std::string_view text);

/// What follows the last `) = ` in `text`; empty if there is none.
std::string_view last_result(std::string_view text);

/// The number that makes up an argument or begins a result: `3`, `-1 ENOENT`, `3</tmp/a>`, `0x10`, `[4096]`.
std::optional<std::int64_t> strace_number(std::string_view text);

/// What -y puts in angle brackets behind a descriptor, still escaped; empty if there is nothing.
std::string_view strace_annotation(std::string_view text);

/// The bytes that C escapes stand for.
std::string strace_unescape(std::string_view text);

/// The content of an argument in quotes.
std::optional<std::string> strace_string(std::string_view text);

}  // namespace ssdsim
