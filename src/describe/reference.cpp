#include "describe/reference.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "check/inspection.hpp"
#include "core/figure_names.hpp"
#include "core/text.hpp"
#include "host/host.hpp"
#include "ssdsim/trace/workload.hpp"
#include "stack/host_settings.hpp"
#include "trace/workload/zone_workload.hpp"

namespace ssdsim {
namespace {

/// Figures that are numbered, as by stream or trace, stand once, with N for the number.
std::vector<Figure> figures_under(const Config& config, const std::string& section,
                                  const DriveOptions& options = {},
                                  const std::function<void(HostFigures&)>& prepare = {}) {
    detail::Host host(Plan(config), options, inspect);
    if (prepare) prepare(host.figures());
    std::vector<Figure> figures = host.read_figures();
    std::erase_if(figures, [&](const Figure& figure) {
        const std::vector<std::string> words = split(figure.path, '.');
        return !is_within(figure.path, section) || std::ranges::any_of(words, [](const std::string& word) {
            return word.size() == 1 && word[0] >= '1' && word[0] <= '9';
        });
    });
    for (Figure& figure : figures) {
        if (const std::size_t number = figure.path.find(".0."); number != std::string::npos)
            figure.path[number + 1] = 'N';
        figure.path.erase(0, section.size() + 1);
    }
    return figures;
}

/// Adds those of `figures` that the topic lacks.
void add_figures(Topic& topic, std::string_view condition, std::vector<Figure> figures) {
    for (Figure& figure : figures) {
        if (std::ranges::find(topic.figures, figure.path, &Figure::path) != topic.figures.end()) continue;
        figure.help += fmt::format(" Only with {}.", condition);
        topic.figures.push_back(std::move(figure));
    }
}

std::string meaning_of(const Declaration& p) {
    return p.needs.empty() ? p.help : fmt::format("{} No effect without {}.", p.help, p.needs);
}

Topic topic_of(const ComponentType& type) {
    const Config example = Config::parse(type.example, type.name);
    Parameters p(*example.document().member("it"));
    type.declare(p);
    Topic topic{type.name, type.help, p.declarations(), figures_under(example, "it")};
    for (const auto& [condition, settings] : type.more_figures) {
        Config changed = example;
        const Json parameters = Json::parse(settings, type.name);
        for (const auto& [path, value] : parameters.members()) changed.set("it." + path, value);
        add_figures(topic, condition, figures_under(changed, "it"));
    }
    std::vector<std::string> lines;
    for (const auto& [name, section] : example.document().members())
        lines.push_back(fmt::format("  \"{}\": {}", name, section.dump()));
    topic.example = fmt::format("{{\n{}\n}}\n", join(lines, ",\n"));
    return topic;
}

std::string wrapped(std::string_view text, std::size_t indent) {
    constexpr std::size_t width = 100;
    std::string out;
    std::size_t column = width;
    for (const std::string& word : split(text, ' ')) {
        const bool fresh = column + 1 + word.size() > width;
        out += fresh ? (out.empty() ? "" : "\n") + std::string(indent, ' ') : " ";
        column = (fresh ? indent : column + 1) + word.size();
        out += word;
    }
    return out + '\n';
}

std::string table_cell(std::string_view text) { return join(split(text, '|'), "\\|"); }

std::string meaning_of(const Topic& topic, const Figure& figure) {
    const Better better = direction_of(topic.name + '.' + figure.path);
    if (better == Better::neither) return figure.help;
    return fmt::format("{} {} is better.", figure.help, better == Better::lower ? "Lower" : "Higher");
}

void add_more_host_figures(Topic& host, const Config& any) {
    add_figures(host, "several traces, which count from 0",
                figures_under(any, "host", {}, [](HostFigures& figures) { figures.tell_traces_apart(2); }));
    std::vector<Figure> explained = figures_under(any, "host", {.explain = true});
    std::erase_if(explained, [](const Figure& figure) { return !is_within(figure.path, "explain.read"); });
    add_figures(host, "`--explain`, and the same for `write` and `fsync`", explained);

    std::vector<Figure> phase = figures_under(any, "host", {}, [](HostFigures& figures) {
        figures.tell_phases_apart(PhaseFigures({{"NAME"}, 5}, [] { return Bytes{0}; }));
    });
    const std::string prefix = "phases.NAME.";
    std::erase_if(phase, [&](const Figure& figure) {
        if (!figure.path.starts_with(prefix)) return true;
        const std::string own = figure.path.substr(prefix.size());
        return std::ranges::count(host.figures, own, &Figure::path) != 0 ||
               (own.starts_with("rounds.") && own[7] != 'N');
    });
    host.figures.push_back(
        {"tenants.NAME.*", "Each of the above for one tenant, but `held_back_us` and `traces`."});
    host.figures.push_back(
        {"phases.NAME.*",
         "The same for a phase of the workload that has a `name`. A tenant's are under its own."});
    add_figures(host, "such a phase, and enough `rounds`", phase);
    host.figures.push_back({"late.*",
                            "Only under `ssdsim serve` in real time: how late the replies were, with the "
                            "figures of a latency."});
}

}  // namespace

std::vector<Topic> topics() {
    Config any = Config::parse(Registry<ComponentType>::find("page_ftl")->example);
    any.set("host.power_cut_every", 1);
    Parameters host;
    HostSettings().declare(host);
    Parameters tenant;
    TenantSettings().declare(tenant);
    Parameters workload;
    declare_workload(workload);
    Parameters file_workload(Json::object({{"level", "file"}}));
    declare_workload(file_workload);
    Parameters zns_workload;
    ZoneHabits().declare(zns_workload);
    std::vector<Topic> all{
        {"host", "How requests reach the stack.", host.declarations(), figures_under(any, "host")},
        {"tenant",
         "A section under `host.tenants`. Its `replay`, `repeat` and `speed` are the host's by default.",
         tenant.declarations()},
        {"workload", "The requests that are generated when no trace is given.", workload.declarations()},
        {"file_workload", "The section `workload` with the `level` `file`.", file_workload.declarations()},
        {"zns_workload", "The keys that the `level` `zns` adds to those of `workload`.",
         zns_workload.declarations()},
        {"summary",
         "Figures of the whole stack. `check` needs `--check`, and `power` needs power cuts.",
         {},
         figures_under(any, "summary")},
    };
    add_figures(all[0], "a `file_cache` on top",
                figures_under(Config::parse(Registry<ComponentType>::find("file_cache")->example), "host"));
    add_figures(all[0], "a zoned drive",
                figures_under(Config::parse(Registry<ComponentType>::find("zns")->example), "host"));
    add_more_host_figures(all[0], any);
    for (const ComponentType& type : Registry<ComponentType>::all()) all.push_back(topic_of(type));
    for (Topic& topic : all)
        for (const Declaration& parameter : topic.parameters)
            for (const auto& [value, help] : parameter.choices)
                topic.choices.emplace_back(parameter.name + '=' + value, help);
    return all;
}

std::string Topic::as_text() const {
    std::string text = wrapped(fmt::format("{}: {}", name, help), 0);
    if (!parameters.empty()) text += "\nParameters, with their defaults:\n";
    for (const Declaration& p : parameters)
        text += fmt::format("  {} = {}\n{}", p.name, p.initial.dump(),
                            wrapped(fmt::format("{} Takes {}.", meaning_of(p), p.expects), 6));
    if (!choices.empty()) text += "\nChoices:\n";
    for (const auto& [choice, meaning] : choices)
        text += fmt::format("  {}\n{}", choice, wrapped(meaning, 6));
    if (!figures.empty()) text += "\nFigures:\n";
    for (const Figure& figure : figures)
        text += fmt::format("  {:<26} {}\n", figure.path, meaning_of(*this, figure));
    if (!example.empty()) text += "\nA tiny config:\n" + example;
    return text;
}

std::string Topic::as_markdown() const {
    std::string text = fmt::format("\n## {}\n\n{}\n", name, help);
    if (!parameters.empty())
        text += "\n| Parameter | Default | Takes | Meaning |\n| --- | --- | --- | --- |\n";
    for (const Declaration& p : parameters)
        text += fmt::format("| `{}` | `{}` | {} | {} |\n", p.name, p.initial.dump(), table_cell(p.expects),
                            table_cell(meaning_of(p)));
    if (!choices.empty()) text += "\n| Choice | Meaning |\n| --- | --- |\n";
    for (const auto& [choice, meaning] : choices)
        text += fmt::format("| `{}` | {} |\n", choice, table_cell(meaning));
    if (!figures.empty()) text += "\n| Figure | Meaning |\n| --- | --- |\n";
    for (const Figure& figure : figures)
        text += fmt::format("| `{}` | {} |\n", figure.path, table_cell(meaning_of(*this, figure)));
    return text;
}

std::string reference_page() {
    std::string page =
        "# Reference\n\nEvery parameter and figure, from the declarations in the code. "
        "`ssdsim describe --markdown` writes this page.\n\n";
    const std::vector<Topic> all = topics();
    std::vector<std::string> links;
    links.reserve(all.size());
    for (const Topic& topic : all) links.push_back(fmt::format("[{0}](#{0})", topic.name));
    page += join(links, ", ") + '\n';
    for (const Topic& topic : all) page += topic.as_markdown();
    return page;
}

}  // namespace ssdsim
