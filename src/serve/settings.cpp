#include "serve/settings.hpp"

#include <fmt/core.h>

#include "core/text.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/core/output_file.hpp"
#include "ssdsim/core/parameters.hpp"

namespace ssdsim::serve {

const std::vector<Settings::Key>& Settings::keys() {
    static const std::vector<Key> all{
        {"config", "FILE", "The drive: a JSON file, or a name from `ssdsim list`."},
        {"set", "PATH=VALUE", "Overrides one parameter: ftl.spare=0.2."},
        {"data", "FILE",
         "Keeps the bytes in this sparse file, for later runs too. By default they are in memory."},
        {"pace", "real|off",
         "`real` holds each reply until its simulated end. With `off` only the counts mean anything."},
        {"slowdown", "N", "Makes the drive N times slower against the wall clock."},
        {"record", "TRACE", "Writes the requests as a native trace."},
        {"json", "FILE|-", "Writes the results: at the end, and whenever the last client leaves."},
        {"load-state", "FILE", "Starts from a saved drive, in place of preconditioning."},
        {"save-state", "FILE", "Saves the drive at the end."},
        {"check", "", "Verifies the simulated layers, as in any run."},
        {"explain", "", "Splits each latency by cause."}};
    return all;
}

void Settings::set(std::string_view key, const std::string& value) {
    const auto parsed = [&]<class T>(const Kind<T>& kind) {
        if (const std::optional<T> found = kind.parse(value)) return *found;
        throw InputError(fmt::format("{} {}: expected {}", key, excerpt(value), kind.expects));
    };
    // nbdkit changes its folder when it goes into the background.
    if (key == "config") {
        config = value;
    } else if (key == "set") {
        overrides.push_back(value);
    } else if (key == "data") {
        data = absolute_path(value);
    } else if (key == "pace") {
        real_time = parsed(kind::word({"real", "off"})) == "real";
    } else if (key == "slowdown") {
        slowdown = parsed(kind::number(1, 1e6));
    } else if (key == "record") {
        record = absolute_path(value);
    } else if (key == "json") {
        json = value == "-" ? value : absolute_path(value);
    } else if (key == "load-state") {
        load_state = absolute_path(value);
    } else if (key == "save-state") {
        save_state = absolute_path(value);
    } else if (key == "check" || key == "explain") {
        (key == "check" ? check : explain) = parsed(kind::word({"true", "false"})) == "true";
    } else {
        std::vector<std::string> names;
        for (const Key& known : keys()) names.emplace_back(known.name);
        throw InputError(
            fmt::format("{}: unknown key. The plugin takes {}", excerpt(key), join(names, ", ")));
    }
}

Config Settings::drive_config() const {
    if (!config && !load_state) throw InputError("give a config, such as ssd. `ssdsim list` has more");
    if (!real_time && (slowdown != 1 || explain))
        throw InputError(fmt::format("{} does nothing with pace off. Leave out one of them",
                                     explain ? "explain" : "slowdown"));
    Config drive = config ? Config::load(*config) : Config::of_saved_drive(load_state.value_or(""));
    for (const std::string& assignment : overrides) drive.set(assignment);
    if (load_state) drive.set("host.load_state", *load_state);
    return drive;
}

}  // namespace ssdsim::serve
