#include "ssdsim/study/study.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "core/shipped.hpp"
#include "core/text.hpp"
#include "ssdsim/core/error.hpp"
#include "study/values.hpp"

namespace ssdsim {

Study Study::load(const std::string& path) {
    const std::string found = find_shipped(Shipped::study, path);
    return {.document = Json::load(found),
            .origin = found,
            .folder = std::filesystem::path(found).parent_path().string()};
}

void Study::replace(std::string_view key, Json value) {
    if (document.member("full_size") != nullptr) document["full_size"].erase(key);
    document[key] = std::move(value);
}

void Study::add_axis(std::string_view assignment) {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string_view::npos)
        throw InputError(
            fmt::format("--vary {}: expected PATH=VALUES, such as ftl.spare=0.1,0.2", excerpt(assignment)));
    const std::string_view name = trimmed(assignment.substr(0, equals));
    const Json::List values = study::split_values(assignment.substr(equals + 1));
    if (name == "trace") {
        for (const Json& path : values) traces.push_back({label_of(path)});
    } else {
        vary.emplace_back(name, Json::list(values));
    }
}

}  // namespace ssdsim
