#include "trace/input/text_file.hpp"

#include <fmt/core.h>

#include <memory>

#include "ssdsim/core/error.hpp"
#include "trace/input/input.hpp"

namespace ssdsim {

std::string read_text_file(const std::string& path, Bytes most_bytes, std::string_view wanted) {
    try {
        TraceInput input(std::make_shared<TraceFile>(path, false), true);
        std::string text(input.peek(most_bytes + 1));
        if (text.size() > most_bytes)
            throw InputError(fmt::format("it is over {}; is this {}?", format_size(most_bytes), wanted));
        if (input.next_member())
            throw InputError(
                "it is an archive of several files, as a workbook is. Unpack it, or save the table as CSV");
        if (input.interrupted()) throw InputError("a signal ended the reading");
        if (!input.cut().empty()) throw InputError(input.cut() + ". Fetch the file again");
        if (text.starts_with("\xef\xbb\xbf")) text.erase(0, 3);
        return text;
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", path, error.what()));
    }
}

}  // namespace ssdsim
