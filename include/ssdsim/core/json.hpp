#pragma once

#include <concepts>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace ssdsim {

/// A JSON value whose objects keep their order. It keeps the parser's heavy header out of every other file.
class Json {
public:
    enum class Type { null, flag, count, number, text, list, object };
    using List = std::vector<Json>;
    using Members = std::vector<std::pair<std::string, Json>>;

    static constexpr std::size_t max_depth = 64;
    static constexpr std::size_t max_bytes = std::size_t{16} << 20;

    Json();
    Json(bool flag);
    Json(double number);  ///< Null unless finite.
    template <std::integral T>
    Json(T n) : Json(static_cast<double>(n)) {
        if (number_ >= 0) set_count(static_cast<std::uint64_t>(n));
    }
    Json(std::string text);
    Json(std::string_view text);
    Json(const char* text);
    Json(const Json&);
    Json(Json&&) noexcept;
    Json& operator=(const Json&);
    Json& operator=(Json&&) noexcept;
    ~Json();

    static Json list(List items = {});
    static Json object();
    static Json object(Members members);

    /// Accepts comments, a byte-order mark and UTF-16; refuses a repeated key. Errors start with `origin`.
    static Json parse(std::string_view text, std::string_view origin);
    static Json load(const std::string& path);

    /// Indented by two spaces, or else on one line.
    [[nodiscard]] std::string dump(bool indented = false) const;

    [[nodiscard]] Type type() const { return type_; }
    [[nodiscard]] bool is(Type type) const { return type_ == type; }
    [[nodiscard]] bool is_number() const { return is(Type::count) || is(Type::number); }

    // A value of another type reads as false, zero or empty.
    [[nodiscard]] bool flag() const { return is(Type::flag) && count_ != 0; }
    [[nodiscard]] std::uint64_t count() const { return is(Type::count) ? count_ : 0; }
    [[nodiscard]] double number() const { return number_; }
    [[nodiscard]] const std::string& text() const { return text_; }
    [[nodiscard]] const List& items() const { return items_; }
    [[nodiscard]] const Members& members() const { return members_; }

    /// The member with exactly this key, or null.
    [[nodiscard]] const Json* member(std::string_view key) const;
    /// The value at a dotted path, in which a number picks an item of a list; or null.
    [[nodiscard]] const Json* find(std::string_view path) const;
    /// The same, but a JSON null if there is none.
    [[nodiscard]] const Json& at(std::string_view path) const;
    /// The member with this key, added if missing. Any other value becomes an object first.
    Json& operator[](std::string_view key);
    /// The value at a dotted path, with objects added on the way.
    Json& make(std::string_view path);
    /// Adds a member without looking for its key.
    Json& append(std::string key, Json value);
    Json& push(Json item);
    void erase(std::string_view key);

    bool operator==(const Json& other) const;

private:
    void set_count(std::uint64_t n) {
        type_ = Type::count;
        count_ = n;
    }

    Type type_ = Type::null;
    std::uint64_t count_ = 0;
    double number_ = 0;
    std::string text_;
    List items_;
    Members members_;
};

}  // namespace ssdsim
