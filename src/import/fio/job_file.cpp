#include "import/fio/job_file.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <filesystem>

#include "core/text.hpp"
#include "ssdsim/core/error.hpp"
#include "trace/input/text_file.hpp"

namespace ssdsim::fio {
namespace {

constexpr Bytes most_bytes = 4 * MiB;

/// `${NAME}` is from the environment, and three words that start with `$` are facts of this machine.
void substitute(Option& option, std::string_view text) {
    const std::array<std::pair<std::string_view, std::int64_t>, 3> facts{
        {{"$pagesize", sysconf(_SC_PAGESIZE)},
         {"$mb_memory", sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE) >> 20},
         {"$ncpus", sysconf(_SC_NPROCESSORS_ONLN)}}};
    std::string& value = option.value.emplace();
    while (!text.empty()) {
        const auto* const fact =
            std::ranges::find_if(facts, [&](const auto& known) { return text.starts_with(known.first); });
        if (const std::size_t end = text.starts_with("${") ? text.find('}') : std::string_view::npos;
            end != std::string_view::npos) {
            const std::string name(text.substr(2, end - 2));
            const char* set = std::getenv(name.c_str());  // NOLINT(concurrency-mt-unsafe)
            (set != nullptr ? value : option.unset) += set != nullptr ? set : "${" + name + '}';
            text.remove_prefix(end + 1);
        } else if (fact != facts.end()) {
            value += std::to_string(fact->second);
            text.remove_prefix(fact->first.size());
        } else {
            value += text.front();
            text.remove_prefix(1);
        }
    }
}

std::string_view unquoted(std::string_view text) {
    text = trimmed(text);
    const bool quoted =
        text.size() >= 2 && text.front() == text.back() && (text.front() == '"' || text.front() == '\'');
    return quoted ? trimmed(text.substr(1, text.size() - 2)) : text;
}

class JobFileReader {
public:
    explicit JobFileReader(std::vector<std::string>& files) : files_(files) {}

    std::vector<Section> read(const std::string& path) {
        read_file(path, 0);
        end_section();
        if (jobs_.empty())
            throw InputError(
                fmt::format("{}: it has no job. One starts with its name in brackets: [reader]", path));
        return std::move(jobs_);
    }

private:
    static constexpr std::size_t most_line = 8192;
    static constexpr std::size_t most_options = 500'000;  // of all jobs, each with the global ones
    static constexpr int most_depth = 16;

    void read_file(const std::string& path, int depth) {
        const std::string text = read_text_file(path, most_bytes, "a job file");
        bytes_ += text.size() + 256;
        if (bytes_ > 2 * most_bytes)
            throw InputError(fmt::format("{}: the files that are included have over {} in all", path,
                                         format_size(2 * most_bytes)));
        files_.push_back(path);
        std::size_t number = 0;
        for (std::string_view rest = text; !rest.empty();) {
            const std::string_view line = rest.substr(0, rest.find_first_of("\r\n"));
            rest.remove_prefix(
                std::min(rest.size(), line.size() + (rest.substr(line.size()).starts_with("\r\n") ? 2 : 1)));
            read_line(trimmed(line.substr(0, line.find_first_of(";#"))), fmt::format("{}:{}", path, ++number),
                      path, depth);
        }
    }

    void read_line(std::string_view line, const std::string& place, const std::string& path, int depth) {
        const auto refuse = [&](std::string_view why) {
            throw InputError(fmt::format("{}: {}", place, why));
        };
        if (line.empty()) return;
        if (line.size() > most_line) refuse(fmt::format("a line may have {} characters", most_line));
        if (line.front() == '[') {
            if (depth > 0) refuse("an included file cannot start a section. Move it to the job file");
            if (line.back() != ']' || trimmed(line.substr(1, line.size() - 2)).empty())
                refuse(fmt::format("expected a name in brackets, but found `{}`", excerpt(line)));
            end_section();
            section_ = {std::string(trimmed(line.substr(1, line.size() - 2))), place, {}};
            return;
        }
        if (!section_)
            refuse(fmt::format(
                "`{}` comes before any section. A job file starts with [global], or a job's name in brackets",
                excerpt(line)));
        if (line.starts_with("include ") || line.starts_with("include\t")) {
            if (depth == most_depth)
                refuse(fmt::format("files are included over {} deep. Does one include itself?", most_depth));
            return include(std::string(unquoted(line.substr(8))), place, path, depth);
        }
        const std::size_t equals = line.find('=');
        Option option{lower_case(trimmed(line.substr(0, equals))), std::nullopt, place};
        if (option.name.empty() ||
            option.name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") != std::string::npos)
            refuse(fmt::format("expected an option, such as bs=4k, but found `{}`", excerpt(line)));
        if (equals != std::string_view::npos) substitute(option, unquoted(line.substr(equals + 1)));
        section_->options.push_back(std::move(option));
    }

    /// As in fio: from the current folder, or else beside the file that names it.
    void include(std::string name, const std::string& place, const std::string& from, int depth) {
        std::error_code error;
        if (!std::filesystem::exists(name, error))
            name = (std::filesystem::path(from).parent_path() / name).string();
        if (!std::filesystem::is_regular_file(name, error))
            throw InputError(fmt::format("{}: include: there is no file {}", place, excerpt(name)));
        read_file(name, depth + 1);
    }

    void end_section() {
        if (!section_) return;
        // It counts for its whole section, wherever it stands.
        std::uint64_t kilo = global_kilo_;
        for (const Option& option : section_->options) {
            if (option.name != "kb_base") continue;
            if (kilo = option.whole(); kilo != 1000 && kilo != 1024) option.refuse("expected 1000 or 1024");
        }
        for (Option& option : section_->options) option.kilo = kilo;
        options_ += globals_.size() + section_->options.size();
        if (options_ > most_options)
            throw InputError(fmt::format("{}: the jobs have over {} options in all", section_->place,
                                         human_count(most_options)));
        section_->options.insert(section_->options.begin(), globals_.begin(), globals_.end());
        if (section_->name.starts_with("global")) {
            globals_ = std::move(section_->options);
            global_kilo_ = kilo;
        } else {
            jobs_.push_back(std::move(*section_));
        }
        section_.reset();
    }

    std::vector<std::string>& files_;
    std::vector<Section> jobs_;
    std::optional<Section> section_;
    std::vector<Option> globals_;
    std::uint64_t global_kilo_ = 1024;
    Bytes bytes_ = 0;
    std::size_t options_ = 0;
};

}  // namespace

std::vector<Section> read_job_file(const std::string& path, std::vector<std::string>& files) {
    return JobFileReader(files).read(path);
}

}  // namespace ssdsim::fio
