#pragma once

#include <algorithm>

#include "command.hpp"

namespace ssdsim::cli {

/// A command's options as data, for the man page and the completion.
class OptionList final : private Options {
public:
    struct Entry {
        std::string name;
        std::string meta;  ///< Empty for a flag.
        std::string help;
        std::vector<std::string> words{};  ///< Its values, if it has few.

        [[nodiscard]] bool positional() const { return !name.starts_with('-'); }
    };

    static std::vector<Entry> of(const Command& command) {
        OptionList list;
        if (command.declare != nullptr) command.declare_all(list);
        return std::move(list.entries_);
    }

private:
    void flag(const std::string& name, bool& /*into*/, const std::string& help) override {
        entries_.push_back({name, "", help});
    }

    void value(const std::string& name, const std::string& meta, std::optional<std::string>& /*into*/,
               const std::string& help) override {
        entries_.push_back({name, meta, help});
    }

    void values(const std::string& name, const std::string& meta, std::vector<std::string>& /*into*/,
                const std::string& help) override {
        entries_.push_back({name, meta, help + " It may be repeated."});
    }

    void parameters(const std::vector<Declaration>& declarations, Json& /*into*/,
                    const std::string& /*group*/) override {
        for (const Declaration& declaration : declarations) {
            Entry entry{"--" + declaration.name, declaration.initial == Json(false) ? "" : "VALUE",
                        declaration.help};
            std::ranges::replace_if(entry.name, [](char c) { return c == '_' || c == '.'; }, '-');
            if (const Json* words = declaration.schema.member("enum"))
                for (const Json& word : words->items()) entry.words.push_back(word.text());
            entries_.push_back(std::move(entry));
        }
    }

    std::vector<Entry> entries_;
};

}  // namespace ssdsim::cli
