// A gate's verdict, for people, for a CI's summary and for its test report.
#include "ssdsim/sim/gate_verdict.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <pugixml.hpp>
#include <sstream>

#include "core/text.hpp"
#include "output/verdict_words.hpp"
#include "ssdsim/core/units.hpp"

namespace ssdsim {
namespace {

/// A code span, which nothing in the text can end, and in which no name is a link or a mention.
std::string markdown_code(std::string_view text) {
    std::string code = printable(text);
    std::ranges::replace(code, '\n', ' ');
    std::string fence = "`";
    while (code.find(fence) != std::string::npos) fence += '`';
    return fence.size() == 1 && !code.empty() ? fence + code + fence
                                              : fmt::format("{0} {1} {0}", fence, code);
}

}  // namespace

std::string_view word_for(GateCheck::Outcome outcome) {
    constexpr std::array words{"passed", "failed", "skipped", "error"};
    return words[static_cast<std::size_t>(outcome)];
}

std::string name_with_point(const GateCheck& check) {
    return check.point.empty() ? check.name : fmt::format("{}: {}", check.point, check.name);
}

std::vector<const GateCheck*> in_order_of_interest(const GateVerdict& verdict, std::size_t most) {
    std::vector<const GateCheck*> checks;
    for (const GateCheck& check : verdict.checks)
        if (check.is_bad() || check.name != "run" || !verdict.gates()) checks.push_back(&check);
    std::ranges::stable_partition(checks, &GateCheck::is_bad);
    checks.resize(std::min(checks.size(), most));
    return checks;
}

std::string GateCheck::where() const { return point.empty() ? suite : fmt::format("{}: {}", suite, point); }

std::vector<std::string> GateCheck::details(std::size_t most) const {
    std::vector<std::string> lines;
    for (const std::vector<std::string>* all : {&figures, &causes}) {
        const std::size_t shown = std::min(most, all->size());
        lines.insert(lines.end(), all->begin(), all->begin() + static_cast<std::ptrdiff_t>(shown));
        if (shown < all->size()) lines.push_back(fmt::format("and {} more", all->size() - shown));
    }
    return lines;
}

bool GateVerdict::passed() const { return std::ranges::none_of(checks, &Check::is_bad); }

bool GateVerdict::gates() const {
    return std::ranges::any_of(checks, [](const Check& check) { return check.name != "run"; });
}

std::string GateVerdict::headline() const {
    const auto skipped = std::ranges::count(checks, Check::Outcome::skipped, &Check::outcome);
    const std::size_t made = checks.size() - skipped;
    const std::string all = fmt::format("{} check{}{}", human_count(made), made == 1 ? "" : "s",
                                        skipped == 0 ? "" : fmt::format(", and {} skipped", skipped));
    return passed()
               ? "The gate passed: " + all
               : fmt::format("The gate failed: {} of {}", std::ranges::count_if(checks, &Check::is_bad), all);
}

Json GateVerdict::to_json() const {
    Json json = Json::object({{"passed", passed()}, {"checks", Json::list()}});
    for (const Check& check : checks)
        json["checks"].push(
            Json::object({{"suite", check.suite},
                          {"point", check.point},
                          {"name", check.name},
                          {"outcome", word_for(check.outcome)},
                          {"message", check.message},
                          {"figures", Json::list({check.figures.begin(), check.figures.end()})},
                          {"causes", Json::list({check.causes.begin(), check.causes.end()})}}));
    return json;
}

// GitLab shows a case's `classname` and not its suite's name, and the text of a failure and not its
// `message`.
std::string GateVerdict::junit() const {
    pugi::xml_document document;
    const auto set = [](pugi::xml_node node, const char* name, std::string_view text) {
        node.append_attribute(name) = printable(text).c_str();
    };
    const auto add_counts = [](pugi::xml_node node, bool with_skipped) {
        for (const char* name : {"tests", "failures", "errors"}) node.append_attribute(name) = 0;
        if (with_skipped) node.append_attribute("skipped") = 0;
    };
    pugi::xml_node all = document.append_child("testsuites");
    set(all, "name", "ssdsim");
    add_counts(all, false);
    pugi::xml_node suite;
    const auto count = [&](const char* name) {
        for (const pugi::xml_node node : {all, suite})
            node.attribute(name) = node.attribute(name).as_uint() + 1;
    };
    for (const Check& check : checks) {
        if (!suite || suite.attribute("name").value() != printable(check.suite)) {
            set(suite = all.append_child("testsuite"), "name", check.suite);
            add_counts(suite, true);
        }
        pugi::xml_node test = suite.append_child("testcase");
        set(test, "classname", check.suite);
        set(test, "name", name_with_point(check));
        count("tests");
        constexpr std::array elements{"system-out", "failure", "skipped", "error"};
        constexpr std::array counts{"", "failures", "skipped", "errors"};
        const auto outcome = static_cast<std::size_t>(check.outcome);
        pugi::xml_node detail = test.append_child(elements[outcome]);
        std::vector<std::string> lines = check.details();
        lines.insert(lines.begin(), check.message);
        detail.text() = printable(join(lines, "\n")).c_str();
        if (check.outcome == Check::Outcome::passed) continue;
        set(detail, "message", check.message);
        count(counts[outcome]);
    }
    pugi::xml_node declaration = document.prepend_child(pugi::node_declaration);
    set(declaration, "version", "1.0");
    set(declaration, "encoding", "UTF-8");
    std::ostringstream text;
    document.save(text, "  ");
    return text.str();
}

std::string GateVerdict::markdown() const {
    std::string text = fmt::format("## {}\n\n", headline());
    const std::vector<const Check*> shown = in_order_of_interest(*this, most_checks_shown);
    for (const Check* check : shown) {
        text += fmt::format("- {0}{1}{0} {2}: {3}: {4}\n", check->is_bad() ? "**" : "",
                            word_for(check->outcome), markdown_code(check->where()),
                            markdown_code(check->name), markdown_code(check->message));
        for (const std::string& line : check->details(most_details_shown))
            text += fmt::format("  - {}\n", markdown_code(line));
    }
    return shown.size() == most_checks_shown ? text + "\nAny further checks are left out.\n" : text;
}

}  // namespace ssdsim
