// ssdsim describe [TYPE]
#include <fmt/core.h>

#include "command.hpp"
#include "core/text.hpp"
#include "describe/reference.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/core/output_file.hpp"

namespace ssdsim::cli {
namespace {

class Describe {
public:
    void declare(Options& o) {
        o.value(
            "type", "TYPE", type_,
            "A component type or a policy, or host, workload or summary. Without one, the types are listed.");
        o.flag("--markdown", markdown_, "Prints Markdown: with no TYPE, the whole reference.");
    }

    [[nodiscard]] Status run() const {
        write_file("-", type_ ? one() : markdown_ ? reference_page() : list());
        return Status::done;
    }

private:
    static std::string list() {
        std::string text;
        for (const Topic& topic : topics()) text += fmt::format("{:<15}{}\n", topic.name, topic.help);
        return text + "\n`ssdsim describe NAME` gives the parameters and figures of one.\n";
    }

    [[nodiscard]] std::string one() const {
        std::vector<std::string> names;
        for (const Topic& topic : topics()) {
            if (topic.name == *type_) return markdown_ ? topic.as_markdown() : topic.as_text();
            names.push_back(topic.name);
        }
        // A policy, or the parameter that chooses one.
        std::string text;
        for (const Topic& topic : topics())
            for (const auto& [choice, help] : topic.choices)
                if (choice.ends_with('=' + *type_) || choice.starts_with(*type_ + '='))
                    text += fmt::format("{}: {}\n    {}\n", topic.name, choice, help);
        if (!text.empty()) return text;
        throw InputError(
            fmt::format("there is no type or policy \"{}\"{}; `ssdsim describe` lists them all, the policies "
                        "under their types",
                        excerpt(*type_), suggestion(*type_, names)));
    }

    std::optional<std::string> type_;
    bool markdown_ = false;
};

const Registration<Command> describe_command({
    .name = "describe",
    .help = "Lists the component types, or gives one's parameters and figures.",
    .declare = action_of<Describe>,
});

}  // namespace
}  // namespace ssdsim::cli
