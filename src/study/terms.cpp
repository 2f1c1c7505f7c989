#include "study/terms.hpp"

#include <fmt/core.h>

#include "core/text.hpp"
#include "report/figure_words.hpp"

namespace ssdsim::study {

Terms::Terms(const Section& top, const Grid& grid) : words_(Json::object(top.members("terms"))) {
    for (const Axis& axis : grid.axes())
        for (const Choice& choice : axis.choices) labels_.insert(choice.label);
    for (const auto& [key, words] : words_.members())
        if (trimmed(words.text()).empty()) refuse_value(top.path("terms." + key), "some words", words);
}

std::string Terms::name(const std::string& key) const {
    const Json* words = words_.member(key);
    return words != nullptr ? words->text() : words_for(key);
}

std::string Terms::phrase(const AxisLabels& labels) const {
    std::vector<std::string> parts;
    for (const auto& [axis, label] : labels) {
        std::string words = label;
        for (const auto& [fold, meaning] : {std::pair{"min", "whichever gives the least"},
                                            {"max", "whichever gives the most"},
                                            {"mean", "the mean of all"}})
            if (label == fold && !labels_.contains(label)) words = meaning;
        parts.push_back(fmt::format("{}: {}", name(axis), words));
    }
    return join(parts, "; ");
}

std::vector<std::pair<std::string, std::string>> Terms::glossary() const {
    std::vector<std::pair<std::string, std::string>> entries;
    for (const auto& term : words_.members())
        if (labels_.contains(term.first)) entries.emplace_back(term.first, term.second.text());
    return entries;
}

std::vector<std::string> Terms::unknown(const Grid& grid, const std::set<std::string>& figures) const {
    std::vector<std::string> keys;
    for (const auto& [key, words] : words_.members())
        if (!labels_.contains(key) && !grid.find(key) && !figures.contains(key)) keys.push_back(key);
    return keys;
}

}  // namespace ssdsim::study
