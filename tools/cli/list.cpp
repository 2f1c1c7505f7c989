// ssdsim list
#include <fmt/core.h>

#include "command.hpp"
#include "core/shipped.hpp"
#include "ssdsim/core/error.hpp"

namespace ssdsim::cli {
namespace {

std::string shipped_lines(Shipped kind, const std::string& folder, std::string_view key) {
    std::string text;
    for (const std::string& name : shipped_names(kind)) {
        const Json document = Json::load(fmt::format("{}/{}.json", folder, name));
        const Json* about = document.member(key);
        text += fmt::format("  {:<22} {}\n", name, about != nullptr ? about->text() : "");
    }
    return text;
}

Status list_shipped() {
    const std::string folder = shipped_folder();
    if (shipped_names(Shipped::config).empty())
        throw InputError("no shipped config was found. Set SSDSIM_DATA to the folder that holds configs/");
    show(
        fmt::format("Configs, for `ssdsim --config NAME`:\n{}\nStudies, for `ssdsim sweep NAME`:\n{}\n"
                    "They are in {}, with sample traces and measurements of real drives.\n",
                    shipped_lines(Shipped::config, folder + "/configs", "description"),
                    shipped_lines(Shipped::study, folder + "/configs/studies", "title"), folder));
    return Status::done;
}

const Registration<Command> list_command{{"list", "List the configs and studies that can be given by name.",
                                          [](Options&) { return Action(list_shipped); }}};

}  // namespace
}  // namespace ssdsim::cli
