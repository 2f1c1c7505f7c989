#include <algorithm>
#include <utility>

#include "core/text.hpp"
#include "trace/files/strace_tasks.hpp"

namespace ssdsim {
namespace {

/// Turns the times of -t, -tt, -ttt and -r into one clock that never falls.
class StraceClock {
public:
    std::uint64_t at(const StraceLine& line) {
        constexpr std::uint64_t second = 1'000'000'000, day = 86'400 * second;
        if (!line.time_ns) return now_;
        // -r gives the time since the line before, which at the start is next to nothing.
        if (!std::exchange(started_, true)) relative_ = !line.time_of_day && *line.time_ns < 100 * second;
        if (line.time_of_day && now_ > day / 2 && days_ + *line.time_ns < now_ - day / 2) days_ += day;
        const std::uint64_t time = (relative_ ? now_ : days_) + *line.time_ns;
        return now_ = std::max(now_, time);
    }
    [[nodiscard]] bool started() const { return started_; }

private:
    bool started_ = false;
    bool relative_ = false;
    std::uint64_t days_ = 0;
    std::uint64_t now_ = 0;
};

/// `1234 10:15:32.000417 pwrite64(3</tmp/a.db>, "..."..., 4096, 8192) = 4096 <0.000021>`, and its plainer
/// forms. This part sorts strace's lines from whatever else came to the same stream.
class StraceParser final : public TextParser {
public:
    [[nodiscard]] bool matches(const Line& text) const override {
        const StraceLine line = StraceLine::parse(text.text());
        return line.is_event() || !line.resumed_name().empty() ||
               message_at(text.text()) != std::string_view::npos ||
               (!line.call_name().empty() &&
                (line.body.ends_with(" ...>") || !last_result(line.body).empty()));
    }

    void parse(const Line& whole, RecordSink& sink) override {
        std::string_view text = without_message(whole.text(), sink);
        if (text.empty()) return;
        if (text.find(" /* ") != std::string_view::npos) text = plain_ = without_verbose_numbers(text);
        StraceLine line = StraceLine::parse(text);
        if (const std::size_t at = is_own(line) ? 0 : text.find("[pid ");
            at != 0 && at != std::string_view::npos)
            line = StraceLine::parse(text.substr(at));  // behind output that had no line end
        if (!is_own(line)) return take_other(trimmed(text), sink);

        in_summary_ = false;
        const bool after_broken = std::exchange(broken_, false);
        if (line.pid) {
            shared_stream_ = line.pid_in_brackets;
        } else {
            shared_stream_ = shared_stream_ || may_print(line);
        }
        broken_ = !tasks_.take(line, clock_.at(line), sink);
        if (after_broken && !shared_stream_) throw BadLine("the call on the line before it has no result");
    }

    void finish(RecordSink& sink) override { tasks_.finish(sink); }

    [[nodiscard]] bool is_file_level() const override { return true; }
    [[nodiscard]] bool has_times() const override { return clock_.started(); }

private:
    static bool is_own(const StraceLine& line) {
        return !line.call_name().empty() || !line.resumed_name().empty() || line.is_event();
    }

    /// Whether the call may put text among strace's, if that went to standard error.
    static bool may_print(const StraceLine& line) {
        const std::string_view name = line.call_name();
        return name.starts_with("clone") || name.ends_with("fork") ||
               (name.starts_with("write") &&
                (line.body.substr(name.size()).starts_with("(1") ||
                 line.body.substr(name.size()).starts_with("(2")) &&
                strace_number(Syscall(line.body)[0]).value_or(3) <= 2);
    }

    /// Where `strace: Process 12 attached` begins. It ends a line, and may come in the middle of a call.
    static std::size_t message_at(std::string_view text) {
        text = trimmed(text);
        const bool ends_so =
            text.ends_with(" attached") || text.ends_with(" detached") || text.ends_with(" threads");
        return ends_so ? text.rfind("Process ") : std::string_view::npos;
    }

    std::string_view without_message(std::string_view text, RecordSink& sink) {
        text = trimmed(text);
        const std::size_t at = message_at(text);
        if (at == std::string_view::npos) return text;
        const std::optional<std::int64_t> pid = strace_number(text.substr(at + 8));
        shared_stream_ = true;
        if (!text.ends_with(" detached") && at > 0) tasks_.announce(pid.value_or(0));
        if (text.ends_with(" threads"))
            sink.note("strace attached to a running program, whose open files it can name only with -y");
        text = text.substr(0, at);
        // The message starts with the name by which strace was run.
        if (!text.ends_with("strace: ")) return text;
        text.remove_suffix(8);
        for (const std::string_view folder : {"/usr/local/bin/", "/usr/bin/", "/bin/"})
            if (text.ends_with(folder)) return text.substr(0, text.size() - folder.size());
        return text;
    }

    void take_other(std::string_view text, RecordSink& sink) {
        if (broken_ && (text.ends_with(" ...>") || !last_result(text).empty())) {
            broken_ = false;
            if (!text.ends_with(" ...>")) tasks_.complete(text, sink);
            return;
        }
        in_summary_ =
            in_summary_ || text.starts_with("% time ") || text.starts_with("System call usage summary");
        // Stacks from -k, data from -e read= and -e write=, and changes of personality.
        const bool extra = text.starts_with("> ") || text.starts_with("| ") || text.starts_with("* ") ||
                           text.ends_with(" mode. ]");
        if (in_summary_ || extra) return;
        if (!shared_stream_ && !text.starts_with("strace: "))
            throw BadLine("it is not a call, a signal or an exit");
        sink.count("lines that are not strace's, taken for the program's output");
    }

    StraceTasks tasks_;
    StraceClock clock_;
    std::string plain_;
    bool shared_stream_ = false;  // whether the program may be printing to it too
    bool broken_ = false;         // whether the last call's line ended before the call did
    bool in_summary_ = false;
};

const Registration<TraceFormat> strace_format{
    {"strace", "System calls, as strace prints them with any of -f, -t, -r, -T and -y.",
     [](const TraceOptions&) { return std::make_unique<StraceParser>(); }}};

}  // namespace
}  // namespace ssdsim
