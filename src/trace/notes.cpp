#include "trace/notes.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ssdsim/core/units.hpp"

namespace ssdsim {

bool TraceNotes::count(std::string_view what, std::uint64_t more) {
    const auto found = std::ranges::find(entries_, what, &Entry::text);
    Entry& entry = found != entries_.end() ? *found : entries_.emplace_back(Entry{std::string(what)});
    return (entry.count += more) == more;
}

void TraceNotes::add(std::string_view sentence) {
    if (entries_.size() < most && std::ranges::find(entries_, sentence, &Entry::text) == entries_.end())
        entries_.push_back({std::string(sentence)});
}

void TraceNotes::warn(std::string_view sentence) {
    if (warnings_.size() < most && std::ranges::find(warnings_, sentence) == warnings_.end())
        warnings_.emplace_back(sentence);
}

std::vector<std::string> TraceNotes::sentences() const {
    std::vector<std::string> sentences;
    for (const Entry& entry : entries_) {
        std::string& sentence = sentences.emplace_back(entry.text);
        if (entry.count > 0) sentence += fmt::format(": {}", human_count(entry.count));
        if (!entry.place.empty()) sentence += (entry.count > 1 ? ", the first at " : ", at ") + entry.place;
    }
    return sentences;
}

}  // namespace ssdsim
