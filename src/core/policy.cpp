#include "ssdsim/core/policy.hpp"

#include <fmt/core.h>

#include <cmath>

#include "core/text.hpp"

namespace ssdsim {

PolicyFigures::Entry& PolicyFigures::entry(std::string_view name, std::string_view help, bool is_level) {
    for (Entry& known : entries_)
        if (known.name == name && known.is_level == is_level) return known;
    if (complete_)
        throw Fault(fmt::format("it asks for the figure {} outside its constructor", excerpt(name)));
    if (!is_plain_name(name) || std::ranges::count(entries_, name, &Entry::name) != 0)
        throw Fault(
            fmt::format("the name of its figure \"{}\" is empty, has a dot, or is taken", excerpt(name)));
    return entries_.emplace_back(Entry{std::string(name), std::string(help), is_level});
}

void PolicyFigures::start_counting() {
    complete_ = true;
    for (Entry& known : entries_) known.count = 0;
}

void PolicyFigures::report(const Figures& figures) const {
    for (const Entry& known : entries_) {
        if (known.is_level) {
            figures.level(known.name, std::isfinite(known.level) ? Json(known.level) : Json(), known.help);
        } else {
            figures.count(known.name, known.count, known.help);
        }
    }
}

void detail::refuse_to_persist() {
    throw InputError("it cannot be saved or loaded, since it does not override `persist`");
}

void detail::blame_policy(const std::string& label) {
    try {
        throw;
    } catch (const std::bad_alloc&) {
        throw;
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", label, error.what()));
    } catch (const DeviceError& error) {
        throw DeviceError(fmt::format("{}: {}", label, error.what()));
    } catch (const std::exception& error) {
        throw Fault(fmt::format("{} failed: {}", label, error.what()));
    } catch (...) {
        throw Fault(label + " threw something that is no std::exception");
    }
}

}  // namespace ssdsim
