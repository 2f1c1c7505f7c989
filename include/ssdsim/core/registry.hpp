#pragma once

#include <algorithm>
#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "ssdsim/core/error.hpp"

namespace ssdsim {

namespace detail {

/// What the plugin that is being loaded has done.
struct Registering {
    std::vector<std::string> names;
    std::vector<std::function<void()>> undo;
    std::string clash;
};

/// Null at other times.
Registering*& registering();

}  // namespace detail

/// Everything of one kind that the program was linked with: component types, GC policies, trace formats.
/// `Entry` has a `name`. The list is filled before `main` or by a plugin, and is sorted, so link order does
/// not matter.
template <class Entry>
class Registry {
public:
    /// Throws an InputError if two `Registration`s had one name, since link order would choose between them.
    static const std::vector<Entry>& all() {
        if (!clash().empty()) throw InputError(clash());
        return entries();
    }

    static const Entry* find(std::string_view name) {
        for (const Entry& entry : all())
            if (entry.name == name) return &entry;
        return nullptr;
    }

    static std::vector<std::string> names() {
        std::vector<std::string> names;
        names.reserve(all().size());
        for (const Entry& entry : all()) names.emplace_back(entry.name);
        return names;
    }

    /// Throws an InputError if the name is taken.
    static void add(Entry entry) {
        const auto later =
            std::ranges::find_if(entries(), [&](const Entry& e) { return entry.name <= e.name; });
        if (later != entries().end() && later->name == entry.name)
            throw InputError("the name \"" + std::string(entry.name) +
                             "\" is registered twice in this program; give one of the two another");
        entries().insert(later, std::move(entry));
    }

private:
    template <class>
    friend struct Registration;

    static std::string& clash() {
        static std::string message;
        return message;
    }

    static std::vector<Entry>& entries() {
        static std::vector<Entry> list;
        return list;
    }
};

/// A constant of this type at namespace scope adds its entry to the registry.
template <class Entry>
struct Registration {
    explicit Registration(Entry entry) {
        detail::Registering* const plugin = detail::registering();
        const std::string name(entry.name);
        try {
            Registry<Entry>::add(std::move(entry));
        } catch (const InputError& error) {
            // Nothing can catch it here, so it waits for the first use, or for the plugin's loader.
            (plugin != nullptr ? plugin->clash : Registry<Entry>::clash()) = error.what();
            return;
        }
        if (plugin == nullptr) return;
        plugin->names.push_back(name);
        plugin->undo.emplace_back([name] {
            std::erase_if(Registry<Entry>::entries(), [&](const Entry& known) { return known.name == name; });
        });
    }
};

}  // namespace ssdsim
