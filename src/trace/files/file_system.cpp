#include "trace/files/file_system.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace ssdsim {
namespace {

/// A path may hold any byte, and a name has to fit on a line.
std::string printable_label(std::string_view label) {
    std::string name;
    for (const char c : label) {
        const auto byte = static_cast<unsigned char>(c);
        name += byte < ' ' || byte == 0x7f ? fmt::format("\\x{:02x}", byte) : std::string(1, c);
    }
    return name.empty() ? "." : name;
}

}  // namespace

bool has_flag(std::string_view text, std::string_view flag) {
    const auto in_word = [&](std::size_t at) {
        return at < text.size() && (text[at] == '_' || (text[at] >= 'A' && text[at] <= 'Z'));
    };
    for (std::size_t at = text.find(flag); at != std::string_view::npos; at = text.find(flag, at + 1))
        if ((at == 0 || !in_word(at - 1)) && !in_word(at + flag.size())) return true;
    return false;
}

OpenFlags OpenFlags::parse(std::string_view text) {
    return {.read_only = has_flag(text, "O_RDONLY"),
            .append = has_flag(text, "O_APPEND"),
            .sync = has_flag(text, "O_SYNC") || has_flag(text, "O_DSYNC"),
            .truncate = has_flag(text, "O_TRUNC"),
            .exclusive = has_flag(text, "O_CREAT") && has_flag(text, "O_EXCL"),
            .close_on_exec = has_flag(text, "O_CLOEXEC")};
}

std::shared_ptr<TracedFile> TracedFileSystem::find(std::string_view path) const {
    const auto found = paths_.find(path);
    return found == paths_.end() ? nullptr : found->second;
}

std::shared_ptr<TracedFile> TracedFileSystem::file_at(std::string_view path) {
    std::shared_ptr<TracedFile> file = find(path);
    if (file) return file;
    file = nameless(std::string(path));
    link(file, file->label);
    return file;
}

std::shared_ptr<TracedFile> TracedFileSystem::nameless(std::string label, bool temporary) {
    auto file = std::make_shared<TracedFile>();
    file->label = std::move(label);
    if (temporary) unlinked_.push_back(file);
    return file;
}

Descriptor TracedFileSystem::open(std::shared_ptr<TracedFile> file, OpenFlags flags) {
    if (flags.truncate || flags.exclusive) {
        // Until its first request, nothing can hold any of the file's data.
        if (file->volume && (file->size > 0 || !file->size_known)) truncate(*file, 0);
        file->size = 0;
        file->size_known = true;
    }
    return {std::make_shared<OpenFile>(OpenFile{std::move(file), flags}), flags.close_on_exec};
}

void TracedFileSystem::transfer(Op op, OpenFile& open, std::optional<Bytes> position, Bytes length,
                                OpenFlags how) {
    TracedFile& file = *open.file;
    // On Linux, O_APPEND overrides even the position of a pwrite.
    const bool appends = op == Op::write && how.append;
    if (appends && !std::exchange(file.size_known, true))
        sink_->count(
            "files appended to whose size the trace does not show, taken to end at the highest byte seen");
    const Bytes offset = appends ? file.size : position.value_or(open.offset);
    emit(op, file, offset, length);
    if (!position) open.offset = offset + length;
    file.size = std::max(file.size, offset + length);
    if (op == Op::write && how.sync) fsync(file);
}

void TracedFileSystem::fsync(TracedFile& file) { emit(Op::fsync, file); }

void TracedFileSystem::sync() {
    for (std::uint32_t volume = 0; volume < volumes_.size(); ++volume)
        if (std::exchange(volumes_[volume].unsynced, false))
            sink_->add({.time_ns = time_ns_, .op = Op::fsync, .volume = volume});
}

void TracedFileSystem::truncate(TracedFile& file, Bytes size) {
    emit(Op::truncate, file, size);
    file.size = size;
    file.size_known = true;
}

void TracedFileSystem::link(const std::shared_ptr<TracedFile>& file, const std::string& path) {
    ++file->links;
    std::erase(unlinked_, file);
    if (paths_.contains(path)) unlink(path);
    paths_.emplace(path, file);
    file->label = path;
}

void TracedFileSystem::unlink(std::string_view path) {
    if (std::shared_ptr<TracedFile> file = file_at(path); --file->links == 0)
        unlinked_.push_back(std::move(file));
    paths_.erase(paths_.find(path));
    reap();
}

void TracedFileSystem::symlink(const std::string& path, std::string target) {
    const std::shared_ptr<TracedFile> file = file_at(path);
    // Beside `file` and its path, only a descriptor or another path can hold it.
    if (file->volume || file.use_count() > 2) return;
    file->kind = TracedFile::Kind::link;
    if (target.empty()) return;
    file->target = std::move(target);
    has_symlinks_ = true;
}

void TracedFileSystem::rename(const std::string& from, const std::string& to) {
    if (from == to || (paths_.contains(from) && find(from) == find(to))) return;
    std::vector<std::string> moved;
    if (paths_.contains(from)) moved.push_back(from);
    const std::string below = from + '/';
    for (auto at = paths_.lower_bound(below); at != paths_.end() && at->first.starts_with(below); ++at)
        moved.push_back(at->first);
    if (paths_.contains(to)) unlink(to);
    for (const std::string& path : moved) {
        const std::shared_ptr<TracedFile> file = find(path);
        if (!file) continue;
        link(file, to + path.substr(from.size()));
        unlink(path);
    }
}

void TracedFileSystem::anchor(const std::function<std::string(const std::string&)>& absolute) {
    std::vector<std::string> relative;
    for (const auto& [path, file] : paths_)
        if (!path.starts_with('/')) relative.push_back(path);
    for (const std::string& path : relative) {
        auto entry = paths_.extract(path);
        entry.mapped()->label = entry.key() = absolute(path);
        // A file that was only looked at under the other name gives way.
        if (const auto other = paths_.find(entry.key());
            other != paths_.end() && !other->second->volume && other->second.use_count() == 1 &&
            (entry.mapped()->volume || entry.mapped().use_count() > 1))
            paths_.erase(other);
        paths_.insert(std::move(entry));
    }
}

void TracedFileSystem::reap() {
    for (std::shared_ptr<TracedFile>& held : unlinked_) {
        if (held.use_count() > 1) continue;
        const std::shared_ptr<TracedFile> file = std::move(held);
        if (!file->stored()) continue;
        emit(Op::unlink, *file);
        namesakes_[volumes_[*file->volume].namesakes].free.push_back(*file->volume);
    }
    std::erase(unlinked_, nullptr);
}

void TracedFileSystem::emit(Op op, TracedFile& file, Bytes offset, Bytes length) {
    if (!file.volume) file.volume = volume_for(file.label);
    sink_->add({.time_ns = time_ns_, .op = op, .volume = *file.volume, .offset = offset, .length = length});
    if (op != Op::read) volumes_[*file.volume].unsynced = op == Op::write || op == Op::truncate;
}

std::uint32_t TracedFileSystem::volume_for(const std::string& label) {
    if (labels_.insert(label, namesakes_.size())) namesakes_.emplace_back();
    const std::size_t index = labels_[label];
    Namesakes& namesakes = namesakes_[index];
    if (!namesakes.free.empty()) {
        const std::uint32_t volume = namesakes.free.back();
        namesakes.free.pop_back();
        return volume;
    }
    // Another file may really be called "name (2)", so go on until the sink gives a new number.
    const std::string name = printable_label(label);
    std::uint32_t volume = 0;
    do {
        ++namesakes.made;
        volume = sink_->volume(namesakes.made == 1 ? name : fmt::format("{} ({})", name, namesakes.made));
    } while (volume < volumes_.size());
    volumes_.resize(volume + 1, {.namesakes = index});
    return volume;
}

}  // namespace ssdsim
