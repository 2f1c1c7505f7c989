#include "study/section.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "ssdsim/core/error.hpp"

namespace ssdsim::study {

void refuse(std::string_view path, std::string_view message) {
    throw InputError(path.empty() ? std::string(message) : fmt::format("{}: {}", excerpt(path), message));
}

void refuse_value(std::string_view path, std::string_view expects, const Json& found) {
    refuse(path, fmt::format("expected {}, but found {}", expects, excerpt(found.dump())));
}

Json::List items_of(const Json& json) { return json.is(Json::Type::list) ? json.items() : Json::List{json}; }

Section::Section(const Json& json, std::string path, const std::vector<std::string>& keys)
    : json_(json), path_(std::move(path)) {
    if (!json.is(Json::Type::object)) refuse_value(path_, "an object, {...}", json);
    for (const auto& [key, value] : json.members())
        if (std::ranges::find(keys, key) == keys.end())
            refuse(this->path(key), fmt::format("unknown key{}; the keys here are {}", suggestion(key, keys),
                                                join(keys, ", ")));
}

std::string Section::path(std::string_view key) const {
    return path_.empty() ? std::string(key) : fmt::format("{}.{}", path_, key);
}

const Json& Section::any(std::string_view key) const {
    static const Json nothing;
    return has(key) ? *json_.member(key) : nothing;
}

const Json& Section::typed(std::string_view key, Json::Type type, std::string_view expects) const {
    if (has(key) && !any(key).is(type)) refuse_value(path(key), expects, any(key));
    return any(key);
}

bool Section::flag(std::string_view key, bool otherwise) const {
    return has(key) ? typed(key, Json::Type::flag, "true or false").flag() : otherwise;
}

std::string Section::text(std::string_view key) const {
    return typed(key, Json::Type::text, "text in quotes").text();
}

std::vector<std::string> Section::texts(std::string_view key) const {
    std::vector<std::string> texts;
    if (!has(key)) return texts;
    for (const Json& item : items_of(any(key))) {
        if (!item.is(Json::Type::text)) refuse_value(path(key), "text in quotes, or a list of such", item);
        texts.push_back(item.text());
    }
    return texts;
}

Json::Members Section::members(std::string_view key) const {
    return typed(key, Json::Type::object, "an object, {...}").members();
}

Json::List Section::items(std::string_view key) const {
    return typed(key, Json::Type::list, "a list, [...]").items();
}

}  // namespace ssdsim::study
