#pragma once

#include <memory>
#include <optional>
#include <pugixml.hpp>
#include <string>
#include <vector>

#include "import/mqsim.hpp"
#include "ssdsim/core/parameters.hpp"

namespace ssdsim::mqsim {

class XmlFile {
public:
    /// Refuses a file that is not XML, or whose top element is not `root`. Lists misnamed closing tags.
    XmlFile(std::string path, std::string_view root, MqsimImport& report);

    [[nodiscard]] pugi::xml_node root() const { return document_.document_element(); }
    /// "ssdconfig.xml:12".
    [[nodiscard]] std::string place(std::ptrdiff_t offset) const;
    [[nodiscard]] const std::string& path() const { return path_; }

private:
    pugi::xml_parse_result load(const std::string& text);

    std::string path_;
    std::vector<std::ptrdiff_t> line_ends_;
    pugi::xml_document document_;
};

/// The elements under one of a file, as named values. It knows which were asked for, so none is lost unsaid.
class XmlSettings {
public:
    XmlSettings(const XmlFile& file, const std::vector<pugi::xml_node>& parents, MqsimImport& report);

    /// The settings inside every element of this name.
    XmlSettings section(std::string_view name);

    /// The setting's value, or `absent`, which is MQSim's default.
    template <class T>
    T take(std::string_view name, const Kind<T>& kind, std::type_identity_t<T> absent) {
        const Setting* setting = use(name);
        if (setting == nullptr) return absent;
        if (const std::optional<T> value = kind.parse(setting->value)) return *value;
        refuse(*setting, kind.expects);
    }
    /// In lower case.
    std::string word(std::string_view name, const std::vector<std::string>& words) {
        return take(name, kind::word(words), words.front());
    }
    bool flag(std::string_view name, bool absent) {
        return take(name, kind::word({"true", "false"}), absent ? "true" : "false") == "true";
    }

    /// Says how the counterpart of a setting differs from it.
    void approximate(std::string_view name, std::string_view how);
    /// Says why a setting has no counterpart.
    void leave_out(std::string_view name, std::string_view why);
    /// Lists every setting that was not asked for. All that count in MQSim must have been.
    void leave_out_rest();

private:
    struct Setting {
        std::string name;
        std::string value;
        pugi::xml_node node;
        bool used = false;
    };

    Setting* use(std::string_view name);
    [[nodiscard]] std::string line(const Setting& setting) const;
    std::string line(std::string_view name, std::string_view remark);
    [[noreturn]] void refuse(const Setting& setting, std::string_view expects) const;

    const XmlFile& file_;
    MqsimImport& report_;
    std::vector<Setting> settings_;
};

}  // namespace ssdsim::mqsim
