#pragma once

#include <atomic>

#include "cli/study_options.hpp"
#include "ssdsim/core/output_file.hpp"
#include "ssdsim/sim/drive.hpp"

namespace ssdsim::python {

inline std::vector<std::string> texts_in(const Json& list) {
    std::vector<std::string> texts;
    for (const Json& item : list.items()) texts.push_back(item.text());
    return texts;
}

/// The keyword arguments of a Python function. One that is missing reads as null.
class Arguments {
public:
    explicit Arguments(const std::string& text) : json_(Json::parse(text, "the arguments")) {}

    const Json& operator[](std::string_view name) const {
        const Json* value = json_.member(name);
        return value != nullptr ? *value : null_;
    }

    [[nodiscard]] bool has_config() const {
        return (*this)["config"] != Json() || (*this)["load_state"] != Json();
    }

    /// A path, the name of a shipped config, or the config itself; or else that of the saved drive.
    [[nodiscard]] Config config() const {
        const Json& given = (*this)["config"];
        if (given == Json() && has_config()) return Config::of_saved_drive((*this)["load_state"].text());
        return given.is(Json::Type::text) ? Config::load(given.text()) : Config(given);
    }

    [[nodiscard]] Config with_overrides(Config config) const {
        for (const auto& [path, value] : (*this)["set"].members()) config.set(path, value);
        if (const Json& saved = (*this)["load_state"]; saved != Json())
            config.set("host.load_state", absolute_path(saved.text()));
        return config;
    }

    [[nodiscard]] DriveOptions drive_options(const std::atomic<bool>& interrupt) const {
        return {.timing = (*this)["timing"].flag(),
                .check = (*this)["check"].flag(),
                .interrupt = &interrupt,
                .explain = (*this)["explain"].flag(),
                .power_cuts = (*this)["power_cuts"].flag()};
    }

    [[nodiscard]] std::optional<std::string> text(std::string_view name) const {
        return (*this)[name] == Json() ? std::nullopt : std::optional((*this)[name].text());
    }

    [[nodiscard]] Gate gate() const {
        return {.expect = texts_in((*this)["expect"]),
                .expect_files = texts_in((*this)["expect_file"]),
                .baseline = text("baseline"),
                .only = texts_in((*this)["only"]),
                .ignore = texts_in((*this)["ignore"]),
                .tolerances = texts_in((*this)["tolerance"]),
                .worse_only = (*this)["worse_only"].flag(),
                .strict = (*this)["strict"].flag(),
                .fail_on_claims = (*this)["fail_on_claims"].flag()};
    }
    [[nodiscard]] cli::VerdictFiles verdict_files() const { return {text("junit"), text("markdown")}; }

    /// The files that a sweep reads, as far as the arguments name them.
    [[nodiscard]] std::vector<std::string> inputs() const {
        std::vector<std::string> paths = cli::inputs_of(gate());
        for (std::string& trace : texts_in((*this)["traces"])) paths.push_back(std::move(trace));
        for (const char* name : {"config", "fio", "load_state"})
            if ((*this)[name].is(Json::Type::text)) paths.push_back((*this)[name].text());
        for (std::string& file : cli::files_of((*this)["study"])) paths.push_back(std::move(file));
        return paths;
    }

private:
    Json json_;
    Json null_;
};

}  // namespace ssdsim::python
