#pragma once

#include <optional>
#include <string>
#include <vector>

#include "trace/record_reader.hpp"

// A clock of whole seconds gives all of a second's requests one time. Replayed so, they would queue behind
// each other as they never did. docs/traces.md states the rules.

namespace ssdsim {

inline constexpr std::size_t tie_sample = 512;

/// The tick of the file's clock, judged by its next `tie_sample` records or more; zero if ties are to be
/// kept. Nothing if too few of them tie to tell.
std::optional<Time> coarse_tick(RecordReader& reader, std::uint64_t first_stamp, TraceNotes& notes);

/// Spreads requests of the same time evenly over the tick that starts then.
class TieSpreader {
public:
    /// More ties than this are spread in parts, each over half of what is left of the tick.
    static constexpr std::size_t most_held = std::size_t{1} << 18;

    explicit TieSpreader(Time tick) : tick_(tick) {}

    /// `read` fills a request as this does, and returns false at the end.
    template <class Read>
    bool next(Request& request, Read read) {
        if (given_ == held_.size()) {
            held_.clear();
            if (!following_ && !read(following_.emplace())) following_.reset();
            while (following_ && held_.size() < most_held &&
                   (held_.empty() || following_->time == held_[0].time)) {
                held_.push_back(*following_);
                if (!read(*following_)) following_.reset();
            }
            spread();
        }
        if (held_.empty()) return false;
        request = held_[given_++];
        return true;
    }

    [[nodiscard]] Time tick() const { return tick_; }
    /// Empty if there were no ties.
    [[nodiscard]] std::string note() const;

private:
    void spread();

    Time tick_;
    std::vector<Request> held_;
    std::size_t given_ = 0;
    std::optional<Request> following_;
    Time free_from_{};  // where the last part ended
    std::uint64_t moved_ = 0;
};

}  // namespace ssdsim
