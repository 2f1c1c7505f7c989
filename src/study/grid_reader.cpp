// From a study to its axes.
#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "core/shipped.hpp"
#include "core/text.hpp"
#include "ssdsim/sim/config.hpp"
#include "ssdsim/study/sweep.hpp"
#include "study/grid.hpp"
#include "study/values.hpp"

namespace ssdsim::study {
namespace {

std::string path_from(const std::string& folder, const std::string& path) {
    return path == "-" ? path : (std::filesystem::path(folder) / path).string();
}

Choice read_choice(const Section& section, std::string label, const std::string& folder) {
    Choice choice{.label = std::move(label),
                  .trace_options = section.members("trace_options"),
                  .set = section.members("set"),
                  .ignore = section.texts("ignore")};
    if (const Json& config = section.any("config"); config.is(Json::Type::text)) {
        const std::string& name = config.text();
        choice.config = Config::load(is_bare_name(name) ? name : path_from(folder, name)).document();
    } else if (section.has("config")) {
        choice.config = Config(config, section.path("config")).document();
    }
    if (section.has("workload")) choice.workload = Json::object(section.members("workload"));
    for (const std::string& trace : section.texts("trace")) choice.traces.push_back(path_from(folder, trace));
    if (section.has("workload") && section.has("trace"))
        refuse(section.path("trace"), "give a trace or a workload, not both");
    return choice;
}

void add_plain_values(Axis& axis, const Json& values) {
    axis.plain = true;
    for (const Json& value : expand_range(values))
        axis.choices.push_back({.label = label_of(value), .set = {{axis.name, value}}});
    if (axis.choices.size() > Sweep::max_rows)
        refuse(axis.name, fmt::format("more than {} values. Split the sweep", human_count(Sweep::max_rows)));
}

Axis read_axis(const std::string& name, const Json& values, const std::string& folder) {
    Axis axis{name};
    for (const Json& value : values.is(Json::Type::text) ? split_values(values.text()) : items_of(values)) {
        if (!value.is(Json::Type::object)) {
            add_plain_values(axis, value);
            continue;
        }
        const Section section(value, fmt::format("axes.{}.{}", name, axis.choices.size()),
                              Grid::keys_with({"label", "ignore"}));
        if (!section.has("label"))
            refuse(section.path("label"), "it is missing. The table and the plots show it");
        axis.choices.push_back(read_choice(section, label_of(section.any("label")), folder));
    }
    return axis;
}

std::string file_names(const std::vector<std::string>& paths) {
    std::vector<std::string> names;
    names.reserve(paths.size());
    for (const std::string& path : paths) names.push_back(std::filesystem::path(path).filename().string());
    return join(names, " + ");
}

std::optional<std::string> repeated(std::vector<std::string> words) {
    std::ranges::sort(words);
    const auto twice = std::ranges::adjacent_find(words);
    return twice == words.end() ? std::nullopt : std::optional(*twice);
}

}  // namespace

std::vector<std::string> Grid::keys_with(std::vector<std::string> others) {
    others.insert(others.end(), {"config", "set", "workload", "trace", "trace_options"});
    return others;
}

Grid::Grid(const Study& study, const Section& top, const Json::Members& absent_workloads)
    : base_(read_choice(top, "", study.folder)),
      user_{.trace_options = study.trace_options.members(), .set = study.set},
      timing_(top.flag("timing", true)),
      check_(top.flag("check", false)),
      explain_(top.flag("explain", false)),
      folder_(study.folder) {
    read_axes(top, study.folder);
    if (const std::optional<std::size_t> axis = find("workload")) axes_[*axis].absent = absent_workloads;
    // Before the user drops any variant, whose overrides must still pass the others by.
    note_components(base_);
    for (const Axis& axis : axes_)
        for (const Choice& choice : axis.choices) note_components(choice);
    if (!study.traces.empty()) use_traces(study.traces);
    std::set<std::string> varied;
    for (const auto& [name, values] : study.vary) {
        if (!varied.insert(name).second)
            refuse(name, "it is varied twice. Give all of its values in one list");
        vary(name, values);
    }
    if (top.has("seeds")) read_seeds(top.any("seeds"));
    check();
}

void Grid::read_axes(const Section& top, const std::string& folder) {
    for (const std::string name : {"variant", "workload"}) {
        const std::string key = name + 's';
        if (!top.has(key)) continue;
        Axis& axis = axes_.emplace_back(Axis{name});
        for (const auto& [label, value] : top.members(key))
            axis.choices.push_back(read_choice(
                Section(value, fmt::format("{}.{}", key, label), keys_with({"ignore"})), label, folder));
    }
    for (const auto& [name, values] : top.members("axes")) {
        if (find(name)) refuse("axes." + name, "the study has an axis of this name already");
        axes_.push_back(read_axis(name, values, folder));
    }
}

void Grid::vary(const std::string& name, const Json& values) {
    const std::optional<std::size_t> index = find(name);
    const Axis old = index ? axes_[*index] : Axis{.plain = true};
    Axis axis{.name = name, .edit = std::max(old.edit, Axis::Edit::values), .absent = old.absent};
    for (const Json& value : items_of(values)) {
        if (old.plain) {
            add_plain_values(axis, value);
            continue;
        }
        const std::optional<std::size_t> kept = old.find(label_of(value));
        if (!kept) refuse_value(name, "one of " + join(old.labels(), ", "), value);
        axis.choices.push_back(old.choices[*kept]);
    }
    (index ? axes_[*index] : axes_.emplace_back()) = std::move(axis);
}

void Grid::use_traces(const std::vector<std::vector<std::string>>& traces) {
    Axis given{.name = "workload", .edit = Axis::Edit::traces};
    for (const std::vector<std::string>& paths : traces)
        given.choices.push_back({.label = file_names(paths), .traces = paths});
    if (repeated(given.labels()))
        for (Choice& choice : given.choices) choice.label = join(choice.traces, " + ");

    const auto forget_source = [](Choice& choice) {
        if (!choice.traces.empty()) choice.trace_options.clear();
        choice.traces.clear();
        choice.workload = Json();
    };
    forget_source(base_);
    for (Axis& axis : axes_) std::ranges::for_each(axis.choices, forget_source);
    if (const std::optional<std::size_t> old = find("workload")) {
        axes_[*old] = std::move(given);
    } else {
        axes_.insert(axes_.begin() + (find("variant") == 0 ? 1 : 0), std::move(given));
    }
}

void Grid::read_seeds(const Json& seeds) {
    constexpr std::string_view expects = "how many seeds to run, or a list of different whole numbers";
    const Json list = seeds.count() > 0 ? Json(fmt::format("1..{}", seeds.count())) : seeds;
    Axis axis{"seeds"};
    for (const Json& item : items_of(list)) add_plain_values(axis, item);
    for (const Choice& choice : axis.choices) {
        const Json& seed = choice.set[0].second;
        if (!seed.is(Json::Type::count)) refuse_value("seeds", expects, seeds);
        seeds_.push_back(seed.count());
    }
    if (seeds_.empty() || seeds == Json(0) || repeated(axis.labels())) refuse_value("seeds", expects, seeds);
}

void Grid::note_components(const Choice& choice) {
    for (const auto& [name, section] : choice.config.members())
        if (section.member("type") != nullptr) components_.insert(name);
    for (const auto& [path, value] : choice.set) {
        const std::string head = path.substr(0, path.find('.'));
        if (path == head + ".type" || (path == head && value.member("type") != nullptr))
            components_.insert(head);
    }
}

void Grid::check() {
    if (axes_.size() > max_axes)
        refuse("axes", fmt::format("more than {} of them. Move fixed values to `set`", max_axes));
    rows_ = repeats();
    for (const Axis& axis : axes_) {
        if (axis.choices.empty()) refuse(axis.name, "it has no value");
        if (const auto label = repeated(axis.labels()))
            refuse(axis.name, fmt::format("it has the value {} twice", excerpt(*label)));
        for (const char* taken : {"seed", "seeds", "time", "status", "problem", "run"})
            if (axis.name == taken)
                refuse(axis.name,
                       "tables and plots use this name. Give the axis another; for seeds there is `seeds`");
        if (!seeds_.empty() && (axis.name == "host.seed" || axis.name == "workload.seed"))
            refuse(axis.name, "`seeds` sets it too. Use one of them");
        for (const auto& [path, value] : user_.set)
            if (axis.plain && path == axis.name)
                refuse(path, "it is an axis, so --set would undo it. Use --vary");
        for (const Choice& choice : axis.choices) {
            for (const std::string& other : choice.ignore) std::ignore = at(other, choice.label + ".ignore");
        }
        rows_ *= axis.choices.size();
        if (rows_ > Sweep::max_rows)
            refuse("", fmt::format("the axes and seeds make more than {} rows. Split the sweep",
                                   human_count(Sweep::max_rows)));
    }
}

}  // namespace ssdsim::study
