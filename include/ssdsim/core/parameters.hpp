#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "ssdsim/core/json.hpp"
#include "ssdsim/core/units.hpp"

namespace ssdsim {

/// The unit and range of a parameter: how its values are read, written and explained.
template <class T>
struct Kind {
    std::string expects;  ///< Completes "expected ...".
    Json schema;          ///< Its JSON Schema.
    std::function<std::optional<T>(const Json&)> parse;
    std::function<Json(const T&)> print;
    bool timing = false;  ///< A time or a rate, which may differ when a drive is loaded.
};

namespace kind {

inline constexpr std::uint64_t no_limit = std::numeric_limits<std::uint64_t>::max();

Kind<bool> flag();
Kind<std::string> text();
Kind<std::uint64_t> count(std::uint64_t least = 0, std::uint64_t most = no_limit);
Kind<double> number(double least, double most);
Kind<double> share();  ///< From 0 to 1, or "15%".
Kind<Bytes> size(Bytes least = 0, Bytes most = 1024 * TiB);
Kind<Bytes> page_size();  ///< A power of two from 512 B to 1 MiB.
Kind<Time> time(Time least = 0ns, Time most = 10s);
Kind<double> rate();  ///< Bytes a second.
Kind<Amount> count_or_percent();
Kind<Amount> size_or_percent(double most_percent = 1000);
Kind<std::string> word(const std::vector<std::string>& words);
/// The names in a `Registry`, to which a plugin may add.
Kind<std::string> registered(const std::vector<std::string>& names);
Kind<std::size_t> word_index(const std::vector<std::string>& words);

/// An enum whose values are 0, 1, 2... in the order of `words`.
template <class Enum>
Kind<std::size_t> choice(const std::vector<std::string>& words) {
    static_assert(std::is_enum_v<Enum>);
    return word_index(words);
}

namespace detail {
Json either(const Json& a, const Json& b);
Json list_of(const Json& item);
}  // namespace detail

/// The same, or `null` for none.
template <class T>
Kind<std::optional<T>> optional(const Kind<T>& of) {
    using Maybe = std::optional<T>;
    return {of.expects + ", or null", detail::either(of.schema, Json::object({{"type", "null"}})),
            [parse = of.parse](const Json& json) -> std::optional<Maybe> {
                if (json.is(Json::Type::null)) return std::optional<Maybe>(std::in_place);
                if (Maybe value = parse(json)) return value;
                return std::nullopt;
            },
            [print = of.print](const Maybe& value) { return value ? print(*value) : Json(); }, of.timing};
}

/// A list of the same. One value stands for a list of one.
template <class T>
Kind<std::vector<T>> list(const Kind<T>& of) {
    return {of.expects + ", or a list of such", detail::either(of.schema, detail::list_of(of.schema)),
            [parse = of.parse](const Json& json) -> std::optional<std::vector<T>> {
                std::vector<T> values;
                for (const Json& item : json.is(Json::Type::list) ? json.items() : Json::List{json}) {
                    std::optional<T> value = parse(item);
                    if (!value) return std::nullopt;
                    values.push_back(std::move(*value));
                }
                return values;
            },
            [print = of.print](const std::vector<T>& values) {
                if (values.size() == 1) return print(values[0]);
                Json json = Json::list();
                for (const T& value : values) json.push(print(value));
                return json;
            },
            of.timing};
}

}  // namespace kind

/// What `describe`, the reference and the JSON Schema say about a parameter.
struct Declaration {
    std::string name;
    std::string expects;
    std::string help;
    Json schema;
    Json initial;              ///< The default.
    std::string needs{};       ///< What it has no effect without; empty if it always has one.
    bool shapes_state = true;  ///< A saved drive can be loaded only with the same value.
    std::vector<std::pair<std::string, std::string>>
        choices{};  ///< The policies that it can name, with their help.
};

/// A parameter that has no effect under the others.
struct IdleParameter {
    std::string path;
    std::string needs;
    bool changed = false;  ///< From its default.

    /// The sentence for the user.
    [[nodiscard]] std::string note() const { return path + " has no effect without " + needs; }
};

/// Reads one section of a config. Declaring a parameter is what reads it, so nothing is said twice:
///
///     double spare = 0.15;
///     void declare(Parameters& p) { p.add("spare", spare, kind::share(), "Flash kept from the host."); }
class Parameters {
public:
    /// `path` names the section in messages. `config` is the whole that it is a part of, and outlives it.
    explicit Parameters(Json given = Json::object(), std::string path = "", const Json* config = nullptr);

    /// Sets `field` if the section gives `name`, which may be dotted. What `field` holds is the default.
    template <class Field, class T>
    void add(std::string_view name, Field& field, const Kind<T>& kind, std::string_view help) {
        if (const Json* given =
                declare(name, kind.expects, kind.schema, kind.print(static_cast<T>(field)), help)) {
            std::optional<T> value = kind.parse(*given);
            if (!value || static_cast<T>(static_cast<Field>(*value)) != *value) reject(name, kind.expects);
            field = static_cast<Field>(std::move(*value));
            resolved_.make(name) = kind.print(static_cast<T>(field));
        }
        declarations_.back().shapes_state = !kind.timing;
    }

    /// The name of another component, which this one sits on; or a list of such. It must be given.
    void add_reference(std::string_view name, std::string& field, std::string_view help);
    void add_references(std::string_view name, std::vector<std::string>& field, std::string_view help);

    /// A list of sections. `declare_item` is called for each in turn.
    void add_sections(std::string_view name, const std::function<void(Parameters&)>& declare_item,
                      std::string_view help);

    /// A section that may be left out, or null. Otherwise `declare_keys` is called for it.
    void add_section(std::string_view name, const std::function<void(Parameters&)>& declare_keys,
                     std::string_view help);
    /// Sections by names of the user's choice. `declare_item` is called for each that is not null.
    void add_named_sections(std::string_view name,
                            const std::function<void(const std::string&, Parameters&)>& declare_item,
                            std::string_view help);

    /// Says what the parameters `names`, and those under them, need to have an effect, and whether that is
    /// `met`. A user who sets one in vain gets a note. If this is said twice of one, either will do.
    ///
    ///     p.needs({"gc.headroom"}, paced || idle, "gc.paced or gc.idle");
    void needs(const std::vector<std::string>& names, bool met, std::string_view condition);
    /// For `describe`: what a `value` of the parameter `name` means.
    void explain_choice(std::string_view name, const std::string& value, const std::string& help);
    /// The parameter `by` takes the place of `name` unless it is null. The resolved section then lacks
    /// `name`.
    void replaces(const std::string& by, const std::string& name);
    /// The parameters `names`, and those under them, may differ when a drive is loaded, as times always may.
    void shape_no_state(const std::vector<std::string>& names);
    /// The values of the others, by their names, as far as they have an effect.
    [[nodiscard]] Json::Members shaping_state() const;
    /// Those of this section and its items whose needs are not met.
    [[nodiscard]] std::vector<IdleParameter> idle() const;
    /// The value at a dotted path of the whole config, for a need that lies in another section. Null if it is
    /// not given.
    [[nodiscard]] Json elsewhere(std::string_view path) const;

    [[nodiscard]] bool given(std::string_view name) const { return given_.find(name) != nullptr; }

    /// What a parameter that has been declared holds.
    [[nodiscard]] Json value(std::string_view name) const { return resolved_.at(name); }

    /// Acts as if the section gave `value`, unless it gives one. Call it before the parameter is declared.
    void suggest(std::string_view name, const Json& value) {
        if (!given(name)) given_.make(name) = value;
    }

    /// Throws an InputError about one parameter, or about the section if `name` is empty.
    [[noreturn]] void fail(std::string_view name, std::string_view message) const;

    /// Refuses any key that was not declared. Returns the section with every default filled in.
    [[nodiscard]] Json finish() const;

    [[nodiscard]] const std::vector<Declaration>& declarations() const { return declarations_; }
    /// Each reference that was read: its parameter, and the component that it names.
    [[nodiscard]] const std::vector<std::pair<std::string, std::string>>& references() const {
        return references_;
    }

private:
    const Json* declare(std::string_view name, const std::string& expects, const Json& schema, Json initial,
                        std::string_view help);
    Json read_item(const Json& section, std::string path,
                   const std::function<void(Parameters&)>& declare_keys);
    [[nodiscard]] bool is_idle(const Declaration& declaration) const;
    [[noreturn]] void reject(std::string_view name, const std::string& expects) const;
    void refuse_unknown(const Json& section, const std::string& prefix) const;
    [[nodiscard]] std::string path_of(std::string_view name) const;

    Json given_;
    std::string path_;
    Json resolved_ = Json::object();
    std::vector<Declaration> declarations_;
    std::vector<std::pair<std::string, std::string>> references_;
    const Json* config_;
    std::vector<std::string> needs_met_;
    std::vector<std::string> replaced_;
    std::vector<IdleParameter> idle_in_items_;
};

}  // namespace ssdsim
