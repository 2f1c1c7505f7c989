#include "stack/saved_drive.hpp"

#include <bit>
#include <filesystem>
#include <sstream>

#include "core/text.hpp"
#include "ssdsim/core/plugin.hpp"

namespace ssdsim {
namespace {

/// The paths of all that shapes a drive's state, with their values.
Json shaping_of(const Plan& plan) {
    Json values = Json::object(
        {{"host.device", plan.host.device}, {"host.addresses", plan.resolved.at("host.addresses")}});
    if (plan.host.addresses == HostSettings::Addresses::fit)
        values.append("host.extent", plan.resolved.at("host.extent"));
    for (const Plan::Part& part : plan.parts)
        for (const auto& [name, value] : part.shaping.members()) values.append(part.name + '.' + name, value);
    return values;
}

}  // namespace

std::string SavedHead::plugins_now() {
    std::string lines;
    for (const Plugin& plugin : loaded_plugins())
        if (!plugin.names.empty())
            lines += fmt::format("{} {}\n", plugin.fingerprint,
                                 std::filesystem::path(plugin.path).filename().string());
    return lines;
}

void SavedHead::persist(StateStream& state) {
    using Size = std::pair<Bytes, Bytes>;
    std::string text = config.dump();
    std::vector<Size> sizes(footprints.begin(), footprints.end());
    state.text("config", text, Json::max_bytes);
    state.list("footprint_page_sizes", sizes, 64, MiB, &Size::first);
    state.column("footprints", sizes, Request::max_end, &Size::second);
    state.text("plugins", plugins, MiB);
    if (!state.loading()) return;
    config = Json::parse(text, "its config");
    footprints.insert(sizes.begin(), sizes.end());
}

SavedDrive::SavedDrive(const std::string& path) : name_(path) {
    naming_errors([&] { reader_ = StateReader::open(path); });
    read_head();
}

SavedDrive::SavedDrive(std::string name, std::string bytes) : name_(std::move(name)) {
    naming_errors([&] {
        reader_ = std::make_unique<StateReader>(std::make_unique<std::istringstream>(std::move(bytes)));
    });
    read_head();
}

// The checksum of a large file takes a second, which only a load spends in any case.
void SavedDrive::read_head() {
    naming_errors([&] {
        try {
            head_.persist(*reader_);
        } catch (const InputError&) {
            reader_->verify();
            throw;
        }
    });
}

Plan SavedDrive::plan_fitting(const Plan& loading) const {
    Plan saved(Config(head_.config, name_));
    const Json then = shaping_of(saved), now = shaping_of(loading);
    std::vector<std::string> differences;
    // What only one of them has follows from another difference, such as that of a type.
    for (const auto& [path, value] : now.members())
        if (const Json* before = then.member(path); before != nullptr && *before != value)
            differences.push_back(fmt::format("{} is {}, and was {}", excerpt(path), excerpt(label_of(value)),
                                              excerpt(label_of(*before))));
    if (differences.empty()) return saved;
    constexpr std::size_t most_named = 5;
    if (differences.size() > most_named) {
        differences[most_named] = fmt::format("and {} more", differences.size() - most_named);
        differences.resize(most_named + 1);
    }
    throw InputError(
        fmt::format("{}: it was saved from another drive: {}. Only times, and options that shape no state, "
                    "may differ. Set these as they were",
                    name_, join(differences, "; ")));
}

std::vector<std::string> SavedDrive::warnings() const {
    const std::string now = SavedHead::plugins_now();
    std::vector<std::string> warnings;
    for (const std::string& line : split(head_.plugins, '\n'))
        if (const std::size_t blank = line.find(' ');
            blank != std::string::npos && now.find(line.substr(blank) + '\n') != std::string::npos &&
            now.find(line) == std::string::npos)
            warnings.push_back(
                fmt::format("the drive was saved with another build of {}, so it may be in a state that this "
                            "one would not leave",
                            excerpt(line.substr(blank + 1))));
    return warnings;
}

void SavedDrive::load(const std::function<void(StateStream&)>& persist) {
    naming_errors([&] {
        reader_->verify();
        try {
            persist(*reader_);
            reader_->finish();
        } catch (const Error& error) {
            if (warnings().empty()) throw;
            throw InputError(fmt::format("{}: {}. Save it again", warnings().front(), error.what()));
        }
    });
}

void SavedDrive::naming_errors(const std::function<void()>& action) {
    try {
        if (error_.empty()) return action();
    } catch (const InputError& error) {
        error_ = fmt::format("{}: {}", name_, error.what());
    } catch (const Fault& fault) {
        error_ = fmt::format("{}: no drive can be as it says: {}", name_, fault.what());
    }
    throw InputError(error_);
}

Config Config::of_saved_drive(const std::string& path) {
    Json document = SavedDrive(path).head().config;
    // These were for the run that saved it.
    for (const char* key : {"warmup", "warmup_time", "repeat", "speed", "power_cut_every", "power_cut_at",
                            "tenants", "arbitration", "burst"})
        document["host"].erase(key);
    return Config(std::move(document), path).set("host.load_state", path);
}

}  // namespace ssdsim
