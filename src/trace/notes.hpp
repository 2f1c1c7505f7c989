#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace ssdsim {

/// What was assumed, mended or left out, in the order in which it first happened.
class TraceNotes {
public:
    /// Counts `more` of `what`. Returns true the first time, when `locate` may say where it was.
    bool count(std::string_view what, std::uint64_t more = 1);
    void locate(std::string place) { entries_.back().place = std::move(place); }

    /// Keeps a sentence, once.
    void add(std::string_view sentence);

    /// Keeps a warning, once.
    void warn(std::string_view sentence);

    [[nodiscard]] std::vector<std::string> sentences() const;
    [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

private:
    // Sentences may quote the file, so a strange one could make them without end.
    static constexpr std::size_t most = 100;

    struct Entry {
        std::string text;
        std::uint64_t count = 0;
        std::string place{};
    };
    std::vector<Entry> entries_;
    std::vector<std::string> warnings_;
};

}  // namespace ssdsim
