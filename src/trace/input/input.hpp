#pragma once

#include "trace/input/bytes.hpp"
#include "trace/input/cpu_files.hpp"

namespace ssdsim {

/// A trace's content, unpacked and in UTF-8, as lines or as bytes. An interrupted read ends it.
/// Of an archive it shows one member at a time, starting with the first.
class TraceInput {
public:
    static constexpr std::size_t max_line = std::size_t{1} << 20;
    static constexpr std::size_t head_size = std::size_t{64} << 10;

    /// With `up_to_cut`, packed data that is cut off ends there, in place of an error.
    explicit TraceInput(std::shared_ptr<ByteStream> file, bool up_to_cut = false);

    /// False after the last.
    bool next_member();
    /// Empty outside an archive.
    [[nodiscard]] const std::string& member() const { return member_; }

    /// The first `head_size` bytes, before anything is taken.
    [[nodiscard]] std::string_view head() const { return window_.held().substr(0, head_size); }
    [[nodiscard]] char line_end() const { return line_end_; }

    /// Takes the next line, without its end. False at the end of the input.
    bool take_line(std::string_view& line) {
        const std::string_view held = window_.held();
        const std::size_t end = held.find(line_end_);
        if (end == std::string_view::npos) return take_line_slowly(line);
        line = held.substr(0, end);
        window_.consume(end + 1);
        ++lines_;
        return true;
    }
    [[nodiscard]] std::uint64_t lines() const { return lines_; }

    /// At least `count` bytes, unless the input ends first.
    std::string_view peek(std::size_t count);
    void consume(std::size_t count) { window_.consume(count); }

    [[nodiscard]] bool interrupted() const { return interrupted_; }
    /// Whether a signal or a cut has ended the member, so that its last line or record may not be whole.
    [[nodiscard]] bool stopped() const { return interrupted_ || at_cut_; }
    /// What was found to be cut off; empty if nothing was.
    [[nodiscard]] const std::string& cut() const { return cut_; }

    /// Reads some way on through a packed file, so that if damage garbled a line, the damage is reported.
    void look_for_damage();

private:
    struct OpenArchive {
        std::shared_ptr<ByteStream> members;
        int layers = 0;
    };

    bool open(std::shared_ptr<ByteStream> bytes, int layers);
    bool set_aside();
    template <class Read>
    bool unless_stopped(Read read);
    bool extend();
    bool take_line_slowly(std::string_view& line);

    bool up_to_cut_;
    ByteWindow window_{nullptr};
    std::vector<OpenArchive> archives_;  // each inside the one before
    std::vector<CpuFile> cpu_files_;     // members that wait to be merged
    std::shared_ptr<Spool> spool_;       // their bytes
    std::string member_;
    std::string cut_;
    bool at_cut_ = false;
    std::uint64_t lines_ = 0;
    char line_end_ = '\n';
    bool packed_ = false;
    bool interrupted_ = false;
};

}  // namespace ssdsim
