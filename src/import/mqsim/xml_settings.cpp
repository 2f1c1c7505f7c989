#include "import/mqsim/xml_settings.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "import/mqsim/closing_tags.hpp"
#include "ssdsim/core/error.hpp"
#include "trace/input/text_file.hpp"

namespace ssdsim::mqsim {

XmlFile::XmlFile(std::string path, std::string_view root_name, MqsimImport& report) : path_(std::move(path)) {
    const std::string text = read_text_file(path_, 4 * MiB, "one of MQSim's files");
    pugi::xml_parse_result parsed = load(text);
    if (parsed.status == pugi::status_end_element_mismatch) {
        const MendedXml mended = mend_closing_tags(text);
        parsed = load(mended.text);
        for (const MisnamedTag& tag : mended.misnamed) {
            const std::string where = place(static_cast<std::ptrdiff_t>(tag.offset));
            const std::string what =
                fmt::format("<{}> is closed by </{}>", excerpt(tag.opened), excerpt(tag.closed));
            if (!parsed)
                throw InputError(
                    fmt::format("{}: it is not well-formed XML: {}. Close every tag", where, what));
            report.left_out.push_back(
                fmt::format("{}: {}: as in MQSim, the opening tag counts", where, what));
        }
    }
    if (!parsed)
        throw InputError(fmt::format("{}: it is not well-formed XML: {}", place(parsed.offset),
                                     lower_case(parsed.description())));
    if (root().name() != root_name)
        throw InputError(fmt::format(
            "{}: expected <{}> at the top, but found <{}>. Give MQSim's SSD config first, then its workload",
            place(root().offset_debug()), root_name, excerpt(root().name())));
    if (const pugi::xml_node second = root().next_sibling(); !second.empty())
        throw InputError(fmt::format("{}: more follows the end of <{}>. Keep one in a file",
                                     place(second.offset_debug()), root_name));
}

pugi::xml_parse_result XmlFile::load(const std::string& text) {
    const pugi::xml_parse_result parsed = document_.load_buffer(text.data(), text.size());
    line_ends_.clear();
    // The parser's offsets are into its own UTF-8, so a file in Latin-1 or UTF-32 goes without line numbers.
    if (parsed.encoding == pugi::encoding_utf8)
        for (std::size_t at = 0; at <= text.size(); ++at)
            if (at == text.size() || text[at] == '\n') line_ends_.push_back(static_cast<std::ptrdiff_t>(at));
    return parsed;
}

std::string XmlFile::place(std::ptrdiff_t offset) const {
    if (line_ends_.empty() || offset < 0) return path_;
    return fmt::format("{}:{}", path_, std::ranges::lower_bound(line_ends_, offset) - line_ends_.begin() + 1);
}

XmlSettings::XmlSettings(const XmlFile& file, const std::vector<pugi::xml_node>& parents, MqsimImport& report)
    : file_(file), report_(report) {
    for (const pugi::xml_node parent : parents)
        for (const pugi::xml_node node : parent.children())
            if (node.type() == pugi::node_element)
                settings_.push_back({node.name(), std::string(trimmed(node.text().get())), node});
}

XmlSettings XmlSettings::section(std::string_view name) {
    std::vector<pugi::xml_node> parents;
    for (Setting& setting : settings_) {
        if (setting.name != name) continue;
        setting.used = true;
        parents.push_back(setting.node);
    }
    return {file_, parents, report_};
}

// As in MQSim, the last of a name counts. An earlier one stays unused, and so is listed.
XmlSettings::Setting* XmlSettings::use(std::string_view name) {
    const auto found = std::find_if(settings_.rbegin(), settings_.rend(),
                                    [&](const Setting& setting) { return setting.name == name; });
    if (found == settings_.rend()) return nullptr;
    found->used = true;
    return &*found;
}

std::string XmlSettings::line(const Setting& setting) const {
    return fmt::format("{}: {} = {}", file_.place(setting.node.offset_debug()), excerpt(setting.name),
                       excerpt(setting.value));
}

std::string XmlSettings::line(std::string_view name, std::string_view remark) {
    const Setting* setting = use(name);
    return fmt::format(
        "{}: {}", setting != nullptr ? line(*setting) : fmt::format("{}: the default {}", file_.path(), name),
        remark);
}

void XmlSettings::approximate(std::string_view name, std::string_view how) {
    report_.approximated.push_back(line(name, how));
}

void XmlSettings::leave_out(std::string_view name, std::string_view why) {
    report_.left_out.push_back(line(name, why));
}

void XmlSettings::leave_out_rest() {
    for (const Setting& setting : settings_)
        if (!setting.used) report_.left_out.push_back(line(setting) + ": it has no effect in MQSim either");
}

void XmlSettings::refuse(const Setting& setting, std::string_view expects) const {
    throw InputError(fmt::format("{}: expected {}", line(setting), expects));
}

}  // namespace ssdsim::mqsim
