#include "import/mqsim/closing_tags.hpp"

#include <algorithm>

namespace ssdsim::mqsim {
namespace {

/// The tag, comment or the like at the front of `text`, or all of it if that has no end.
std::string_view markup_at(std::string_view text) {
    const auto through = [&](std::string_view end) {
        return text.substr(0, std::min(text.find(end), text.size()) + end.size());
    };
    if (text.starts_with("<!--")) return through("-->");
    if (text.starts_with("<![CDATA[")) return through("]]>");
    char quote = 0;
    for (std::size_t at = 0; at < text.size(); ++at) {
        const char c = text[at];
        if (quote == 0 && c == '>') return text.substr(0, at + 1);
        if (c == quote) {
            quote = 0;
        } else if (quote == 0 && (c == '"' || c == '\'')) {
            quote = c;
        }
    }
    return text;
}

std::string_view tag_name(std::string_view text) { return text.substr(0, text.find_first_of(" \t\r\n/>")); }

}  // namespace

MendedXml mend_closing_tags(std::string_view text) {
    MendedXml mended;
    std::vector<std::string_view> open;
    for (std::size_t at = 0; (at = text.find('<')) != std::string_view::npos;) {
        mended.text += text.substr(0, at);
        std::string_view markup = markup_at(text.substr(at));
        text.remove_prefix(at + markup.size());
        if (markup.starts_with("</") && !open.empty()) {
            const std::string_view name = tag_name(markup.substr(2));
            if (name != open.back())
                mended.misnamed.push_back({mended.text.size(), std::string(open.back()), std::string(name)});
            mended.text.append("</").append(open.back());
            markup.remove_prefix(2 + name.size());
            open.pop_back();
        } else if (markup.find_first_of("!?/") != 1 && !markup.ends_with("/>")) {
            open.push_back(tag_name(markup.substr(1)));
        }
        mended.text += markup;
    }
    mended.text += text;
    return mended;
}

}  // namespace ssdsim::mqsim
