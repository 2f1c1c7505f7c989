#include "ssdsim/core/json.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "core/text.hpp"

namespace ssdsim {
namespace {

/// The item of `list` that `key` numbers, or the list's size.
std::size_t item_index(const Json::List& list, std::string_view key) {
    std::size_t index = 0;
    const auto [rest, error] = std::from_chars(key.data(), key.data() + key.size(), index);
    return error == std::errc() && rest == key.data() + key.size() ? std::min(index, list.size())
                                                                   : list.size();
}

}  // namespace

Json::Json() = default;
Json::Json(bool flag) : type_(Type::flag), count_(flag ? 1 : 0) {}
Json::Json(double number) {
    if (!std::isfinite(number)) return;
    type_ = Type::number;
    number_ = number;
}
Json::Json(std::string text) : type_(Type::text), text_(std::move(text)) {}
Json::Json(std::string_view text) : Json(std::string(text)) {}
Json::Json(const char* text) : Json(std::string(text)) {}
Json::Json(const Json&) = default;
Json::Json(Json&&) noexcept = default;
Json& Json::operator=(const Json&) = default;
Json& Json::operator=(Json&&) noexcept = default;
Json::~Json() = default;

Json Json::list(List items) {
    Json json;
    json.type_ = Type::list;
    json.items_ = std::move(items);
    return json;
}

Json Json::object() { return object({}); }

Json Json::object(Members members) {
    Json json;
    json.type_ = Type::object;
    json.members_ = std::move(members);
    return json;
}

const Json* Json::member(std::string_view key) const {
    for (const auto& [name, value] : members_)
        if (name == key) return &value;
    return nullptr;
}

const Json& Json::at(std::string_view path) const {
    static const Json none;
    const Json* value = find(path);
    return value != nullptr ? *value : none;
}

const Json* Json::find(std::string_view path) const {
    const Json* at = this;
    for (const std::string& key : split(path, '.')) {
        const std::size_t index = item_index(at->items_, key);
        at = index < at->items_.size() ? &at->items_[index] : at->member(key);
        if (at == nullptr) break;
    }
    return at;
}

Json& Json::operator[](std::string_view key) {
    for (auto& [name, value] : members_)
        if (name == key) return value;
    return append(std::string(key), Json());
}

Json& Json::make(std::string_view path) {
    Json* at = this;
    for (const std::string& key : split(path, '.')) {
        const std::size_t index = item_index(at->items_, key);
        at = index < at->items_.size() ? &at->items_[index] : &(*at)[key];
    }
    return *at;
}

Json& Json::append(std::string key, Json value) {
    if (!is(Type::object)) *this = object();
    return members_.emplace_back(std::move(key), std::move(value)).second;
}

Json& Json::push(Json item) {
    if (!is(Type::list)) *this = list();
    return items_.emplace_back(std::move(item));
}

void Json::erase(std::string_view key) {
    std::erase_if(members_, [&](const auto& member) { return member.first == key; });
}

bool Json::operator==(const Json& other) const {
    if (is_number() && other.is_number() && type_ != other.type_) return number_ == other.number_;
    return type_ == other.type_ && count_ == other.count_ && number_ == other.number_ &&
           text_ == other.text_ && items_ == other.items_ && members_ == other.members_;
}

}  // namespace ssdsim
