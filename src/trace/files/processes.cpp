#include "trace/files/processes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "trace/files/strace_line.hpp"

namespace ssdsim {
namespace {

/// `name` as seen from `directory`, without `.`, `..` and repeated slashes. The empty path is `.`.
std::string resolve_path(std::string_view directory, std::string_view name) {
    std::string path(name.starts_with('/') ? "/" : directory);
    while (!name.empty()) {
        const std::string_view part = name.substr(0, name.find('/'));
        name.remove_prefix(std::min(part.size() + 1, name.size()));
        if (part.empty() || part == ".") continue;
        const std::size_t last = path.rfind('/') + 1;  // 0 if there is no slash
        if (part == ".." && !path.empty() && path.substr(last) != "..") {
            path.resize(last > 1 ? last - 1 : last);
        } else {
            if (!path.empty() && path != "/") path += '/';
            path += part;
        }
    }
    return path;
}

/// Whether a path leads to a file or a disk, and not to a terminal, to memory or into the kernel.
bool leads_to_storage(std::string_view path) {
    constexpr std::array disks{"/dev/sd", "/dev/vd",     "/dev/xvd", "/dev/nvme",  "/dev/mmcblk", "/dev/loop",
                               "/dev/md", "/dev/mapper", "/dev/dm-", "/dev/disk/", "/dev/pmem"};
    constexpr std::array others{"/dev/", "/proc/", "/sys/", "/memfd:"};
    const auto begins = [&](const char* start) { return path.starts_with(start); };
    return std::ranges::any_of(disks, begins) || std::ranges::none_of(others, begins);
}

/// The descriptor that a path such as /dev/stdout or /proc/self/fd/3 opens anew.
std::optional<std::int64_t> reopened_descriptor(std::string_view path) {
    if (path == "/dev/stdin") return 0;
    if (path == "/dev/stdout") return 1;
    if (path == "/dev/stderr") return 2;
    for (const std::string_view folder : {"/dev/fd/", "/proc/self/fd/"})
        if (path.starts_with(folder)) return strace_number(path.substr(folder.size()));
    return std::nullopt;
}

/// What an annotation says of a descriptor.
struct ShownFile {
    std::string path;  // empty for a pipe or a socket
    bool deleted = false;

    explicit ShownFile(std::string_view annotation) {
        if (annotation.empty()) return;
        path = strace_unescape(annotation.substr(1, annotation.find_first_of("<>", 1) - 1));
        constexpr std::string_view mark = " (deleted)";
        deleted = path.ends_with(mark) || annotation.ends_with(mark.substr(1));
        if (path.ends_with(mark)) path.resize(path.size() - mark.size());
        if (!path.starts_with('/')) path.clear();
    }
    [[nodiscard]] bool stored() const { return !path.empty() && leads_to_storage(path); }
};

std::int64_t descriptor_number(std::string_view text) {
    if (const std::optional<std::int64_t> number = strace_number(text)) return *number;
    throw BadLine("descriptor", "a number", text);
}

}  // namespace

TracedProcess TracedProcess::child(std::string_view call) const {
    return {has_flag(call, "CLONE_FILES") ? descriptors : std::make_shared<DescriptorTable>(*descriptors),
            has_flag(call, "CLONE_FS") ? directory : std::make_shared<std::string>(*directory)};
}

TracedProcess ProcessFiles::stranger() {
    ++strangers_;
    TracedProcess process{std::make_shared<DescriptorTable>(), std::make_shared<std::string>()};
    for (const int standard : {0, 1, 2}) (*process.descriptors)[standard] = unknown(standard);
    return process;
}

Descriptor ProcessFiles::other() {
    Descriptor descriptor = files_.open(files_.nameless(""), {});
    descriptor.open->file->kind = TracedFile::Kind::other;
    return descriptor;
}

Descriptor ProcessFiles::unknown(std::int64_t number) {
    Descriptor descriptor = files_.open(files_.nameless(fmt::format("descriptor {}", number)), {});
    descriptor.open->file->kind = TracedFile::Kind::unknown;
    return descriptor;
}

Descriptor* ProcessFiles::find(TracedProcess& process, std::int64_t number) {
    const auto in = [number](DescriptorTable& table) {
        const auto found = table.find(number);
        return found == table.end() ? nullptr : &found->second;
    };
    Descriptor* const own = in(*process.descriptors);
    if (strangers_ < 2 || (own != nullptr && !own->doubtful)) return own;
    const std::weak_ptr<DescriptorTable>* opener = openers_.find(number);
    const std::shared_ptr<DescriptorTable> table = opener != nullptr ? opener->lock() : nullptr;
    Descriptor* const borrowed = table ? in(*table) : nullptr;
    return borrowed != nullptr ? borrowed : own;
}

Descriptor& ProcessFiles::descriptor(TracedProcess& process, std::string_view argument, RecordSink& sink) {
    const std::int64_t number = descriptor_number(argument);
    const auto made_up = [&] { return &((*process.descriptors)[number] = unknown(number)); };
    Descriptor* found = find(process, number);
    if (found == nullptr) found = made_up();
    const std::string_view annotation = strace_annotation(argument);
    if (annotation.empty() || annotation == found->open->annotation) return *found;

    // strace asked the kernel, so where it disagrees, some call is missing from the trace.
    const ShownFile shown(annotation);
    const TracedFile& file = *found->open->file;
    const bool same_path =
        shown.deleted ? file.links == 0 || file.label == shown.path : files_.find(shown.path).get() == &file;
    const bool agrees = shown.stored() ? file.stored() && same_path : file.kind == TracedFile::Kind::other;
    if (!agrees) {
        if (file.kind != TracedFile::Kind::unknown) found = made_up();
        found->open->file = !shown.stored() ? other().open->file
                            : shown.deleted ? files_.nameless(shown.path)
                                            : file_at(shown.path);
        if (shown.stored()) sink.count("files whose opening is not in the trace, taken to stand at offset 0");
    }
    found->open->annotation = annotation;
    return *found;
}

void ProcessFiles::install(TracedProcess& process, std::string_view result, Descriptor descriptor) {
    const std::int64_t number = descriptor_number(result);
    if (descriptor.open->file->kind != TracedFile::Kind::unknown)
        descriptor.open->annotation = strace_annotation(result);
    (*process.descriptors)[number] = std::move(descriptor);
    openers_[number] = process.descriptors;
    files_.reap();
}

void ProcessFiles::close(TracedProcess& process, std::int64_t number) {
    if (process.descriptors->erase(number) != 0) return files_.reap();
    // A thread closes it for all, and a child only for itself.
    if (Descriptor* borrowed = find(process, number)) borrowed->doubtful = true;
}

std::shared_ptr<TracedFile> ProcessFiles::file_at(const std::string& path) {
    if (!leads_to_storage(path)) return other().open->file;
    std::shared_ptr<TracedFile> file = files_.file_at(path);
    // A link that cannot be followed stands for its target.
    if (file->kind == TracedFile::Kind::link) *file = {.label = file->label, .links = file->links};
    return file;
}

std::shared_ptr<TracedFile> ProcessFiles::opened(TracedProcess& process, const std::string& path,
                                                 std::string_view result) {
    const std::optional<std::int64_t> number = reopened_descriptor(path);
    const Descriptor* again = number ? find(process, *number) : nullptr;
    if (again != nullptr && again->open->file->kind != TracedFile::Kind::unknown) return again->open->file;
    const std::string_view annotation = strace_annotation(result);
    if (annotation.empty()) return file_at(followed(path, true));

    const ShownFile shown(annotation);
    if (!shown.stored()) return other().open->file;
    if (shown.path == path) return file_at(path);
    const std::size_t name = path.rfind('/') + 1;
    const TracedFile* const seen = files_.find(path).get();
    if (!shown.path.ends_with('/' + path.substr(name)) ||
        (seen != nullptr && seen->kind == TracedFile::Kind::link)) {
        // A `stat` of the link showed its target's size.
        if (TracedFile& file = *file_at(shown.path);
            seen != nullptr && seen->size_known && !file.size_known) {
            file.size = std::max(file.size, seen->size);
            file.size_known = true;
        }
        if (!shown.deleted) note_link(path, shown.path);
    } else if (!path.starts_with('/') && shown.path.ends_with('/' + path)) {
        set_start(shown.path.substr(0, shown.path.size() - path.size()));
    } else {
        aliases_[path.substr(0, name)] = shown.path.substr(0, shown.path.rfind('/') + 1);
    }
    return file_at(shown.path);
}

std::shared_ptr<TracedFile> ProcessFiles::named(TracedProcess& process, const std::string& path) {
    std::shared_ptr<TracedFile> file = files_.find(path);
    return file && file->kind == TracedFile::Kind::link ? file : opened(process, path, "");
}

std::shared_ptr<TracedFile> ProcessFiles::examined(const std::string& path) {
    const std::string real = followed(path, true);
    return leads_to_storage(real) ? files_.file_at(real) : nullptr;
}

void ProcessFiles::note_link(const std::string& path, std::string target) {
    if (leads_to_storage(path)) files_.symlink(path, std::move(target));
}

/// `path` with the known links among its folders, and perhaps at its end, replaced by their targets.
std::string ProcessFiles::followed(std::string path, bool with_last) const {
    constexpr int most_links = 40;  // as in Linux
    int links = 0;
    for (std::size_t end = 0; files_.has_symlinks() && end < path.size() && links < most_links;) {
        end = std::min(path.find('/', end + 1), path.size());
        const std::shared_ptr<TracedFile> link = files_.find(std::string_view(path).substr(0, end));
        if (!link || link->target.empty() || (end == path.size() && !with_last)) continue;
        const std::string folder = resolve_path(path.substr(0, end), "..");
        path = resolve_path(folder, link->target + path.substr(end));
        end = 0;
        ++links;
    }
    return path;
}

std::string ProcessFiles::path(TracedProcess& process, std::string_view base, std::string_view name,
                               RecordSink& sink) {
    const std::optional<std::string> given = strace_string(name);
    if (!given) throw BadLine("path", "a string in quotes", name);
    if (start_.empty() && !likely_start_.empty() && strace_annotation(base).empty()) set_start(likely_start_);
    const bool from_here = base.starts_with("AT_FDCWD");
    if (const ShownFile shown(strace_annotation(base)); from_here && !shown.path.empty())
        locate(process, shown.path);
    const std::string& directory = from_here || given->starts_with('/')
                                       ? *process.directory
                                       : descriptor(process, base, sink).open->file->label;
    std::string path = followed(absolute(resolve_path(directory, *given)), false);
    const std::size_t last = path.rfind('/') + 1;
    if (const std::string* real = aliases_.find(path.substr(0, last))) path.replace(0, last, *real);
    return path;
}

void ProcessFiles::locate(TracedProcess& process, const std::string& directory) {
    const std::string& here = *process.directory;
    if (!here.starts_with('/') && (here.empty() || directory.ends_with('/' + here)))
        set_start(directory.substr(0, directory.size() - here.size()));
    *process.directory = directory;
}

void ProcessFiles::note_stat(const TracedProcess& process, std::string_view name) {
    if (!start_.empty()) return;
    if (name == "." && last_stat_.starts_with('/') && process.directory->empty()) likely_start_ = last_stat_;
    last_stat_ = name;
}

void ProcessFiles::change_directory(TracedProcess& process, std::string directory, RecordSink& sink) {
    if (start_.empty() && directory.starts_with('/') && !process.directory->starts_with('/'))
        sink.note(
            "the first working directory is not in the trace, so a file that is named both from there and "
            "from the root counts as two (strace -y would tell)");
    *process.directory = std::move(directory);
}

void ProcessFiles::set_start(std::string_view directory) {
    if (!start_.empty()) return;
    start_ = resolve_path("", directory);
    files_.anchor([this](const std::string& path) { return absolute(path); });
}

std::string ProcessFiles::absolute(const std::string& path) const {
    return start_.empty() || path.starts_with('/') ? path : resolve_path(start_, path);
}

}  // namespace ssdsim
