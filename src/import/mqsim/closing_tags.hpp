#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace ssdsim::mqsim {

/// A closing tag whose name was not that of the element that it closes.
struct MisnamedTag {
    std::size_t offset;  ///< In the mended text.
    std::string opened;
    std::string closed;
};

struct MendedXml {
    std::string text;
    std::vector<MisnamedTag> misnamed{};
};

/// MQSim does not read the names of closing tags. This gives each the name of the element that it closes.
MendedXml mend_closing_tags(std::string_view text);

}  // namespace ssdsim::mqsim
