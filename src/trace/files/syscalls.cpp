#include "trace/files/syscalls.hpp"

#include <algorithm>
#include <initializer_list>

namespace ssdsim {
namespace {

/// One call, and what it acts on. The numbers that its methods take are places among the arguments.
class FollowedCall {
public:
    /// In place of a directory argument, for the calls that have none.
    static constexpr std::size_t here = ~std::size_t{0};

    FollowedCall(const Syscall& call, std::int64_t result, TracedProcess& process, ProcessFiles& processes,
                 TracedFileSystem& files, RecordSink& sink)
        : call_(call),
          result_(result),
          process_(process),
          processes_(processes),
          files_(files),
          sink_(sink) {}

    void open(std::size_t base, std::size_t name, std::string_view flags) {
        if (flags.find("O_") == std::string_view::npos)
            throw BadLine("flags", "names such as O_RDWR (capture without -X raw)", flags);
        if (has_flag(flags, "O_DIRECT"))
            sink_.count("opens with O_DIRECT, replayed through the cache all the same");
        const std::string where = path(base, name);
        std::shared_ptr<TracedFile> file = has_flag(flags, "O_TMPFILE")
                                               ? files_.nameless(where + "/(temporary)", true)
                                               : processes_.opened(process_, where, call_.result());
        processes_.install(process_, call_.result(), files_.open(std::move(file), OpenFlags::parse(flags)));
    }

    void open_other() { processes_.install(process_, call_.result(), processes_.other()); }

    /// `[3, 4]`
    void open_pair(std::size_t at) {
        const std::string_view pair = call_[at];
        if (!pair.starts_with('[') || pair.find("...") != std::string_view::npos) return;  // hidden by -s
        const std::string list = "(" + std::string(pair.substr(1));
        const Syscall ends(list);
        for (const std::size_t end : {0, 1}) processes_.install(process_, ends[end], processes_.other());
    }

    void dup(bool close_on_exec) {
        if (strace_number(call_[0]) != result_)
            processes_.install(process_, call_.result(), {descriptor(0).open, close_on_exec});
    }

    void control() {
        const std::string_view command = call_[1];
        if (command.starts_with("F_DUPFD")) dup(command != "F_DUPFD");
        if (command == "F_SETFD") descriptor(0).close_on_exec = has_flag(call_[2], "FD_CLOEXEC");
        if (command == "FIOCLEX" || command == "FIONCLEX") descriptor(0).close_on_exec = command == "FIOCLEX";
        if (command == "F_SETFL") descriptor(0).open->flags.append = has_flag(call_[2], "O_APPEND");
        if (command.find("FICLONE") != std::string_view::npos) sink_.count("files cloned by ioctl, left out");
    }

    void close_range() {
        DescriptorTable& table =
            has_flag(call_[2], "CLOSE_RANGE_UNSHARE") ? own_table() : *process_.descriptors;
        const std::optional<std::int64_t> last = strace_number(call_[1]);  // may be printed as ~0
        const bool later = has_flag(call_[2], "CLOSE_RANGE_CLOEXEC");
        for (auto at = table.lower_bound(number(0));
             at != table.end() && (!last || *last < 0 || at->first <= *last);) {
            at->second.close_on_exec = true;
            at = later ? std::next(at) : table.erase(at);
        }
        files_.reap();
    }

    void exec() {
        std::erase_if(own_table(), [](const auto& entry) { return entry.second.close_on_exec; });
        files_.reap();
    }

    void change_directory() { processes_.change_directory(process_, path(here, 0), sink_); }
    void enter_descriptor() { *process_.directory = descriptor(0).open->file->label; }
    void show_directory() {
        const std::optional<std::string> directory = strace_string(call_[0]);
        if (directory && directory->starts_with('/')) processes_.locate(process_, *directory);
    }

    void seek(Bytes offset, std::string_view whence) {
        OpenFile& open = *descriptor(0).open;
        open.offset = offset;
        if (whence == "SEEK_END" && call_[1] == "0") learn_size(*open.file, offset);
    }

    /// `position` is a number, or NULL or -1 for the descriptor's offset.
    void transfer(Op op, std::size_t at, std::string_view position = "NULL", std::string_view flags = "") {
        const bool positional = position != "NULL" && position != "-1";
        const std::optional<Bytes> offset =
            positional ? std::optional(bytes(position, "offset")) : std::nullopt;
        OpenFile& open = positional ? seekable(at) : *descriptor(at).open;
        if (open.file->kind == TracedFile::Kind::other)
            return sink_.count(
                "reads and writes of pipes, sockets, terminals, /dev, /proc and /sys, left out");
        // A write to what was opened for reading shows that the number has been given out again, unseen.
        if (open.file->kind == TracedFile::Kind::unknown || (op == Op::write && open.flags.read_only))
            return sink_.count(
                "reads and writes of descriptors whose opening is not in the trace, such as "
                "standard output, left out (strace -y would tell which are files)");
        if (result_ == 0) return sink_.count("reads and writes that moved nothing, left out");
        OpenFlags how = open.flags;
        how.append = (how.append && !has_flag(flags, "RWF_NOAPPEND")) || has_flag(flags, "RWF_APPEND");
        how.sync = how.sync || has_flag(flags, "RWF_SYNC") || has_flag(flags, "RWF_DSYNC");
        files_.transfer(op, open, offset, static_cast<Bytes>(result_), how);
    }

    void copy(std::size_t from, std::string_view from_position, std::size_t to,
              std::string_view to_position) {
        transfer(Op::read, from, given_offset(from_position));
        transfer(Op::write, to, given_offset(to_position));
    }

    void fsync() {
        if (TracedFile& file = *seekable(0).file; file.stored()) files_.fsync(file);
    }
    void sync() { files_.sync(); }

    void truncate(TracedFile& file) {
        if (file.stored()) files_.truncate(file, bytes(call_[1], "length"));
    }
    void truncate_path() { truncate(*processes_.opened(process_, path(here, 0), "")); }
    void truncate_descriptor() { truncate(*seekable(0).file); }

    void allocate() {
        TracedFile& file = *seekable(0).file;
        if (call_[1] == "0") {
            file.size = std::max(file.size, bytes(call_[2], "offset") + bytes(call_[3], "length"));
        } else if (call_[1] != "FALLOC_FL_KEEP_SIZE") {
            sink_.count("fallocate calls that punch, zero or move data, left out");
        }
    }

    void unlink(std::size_t base, std::size_t name) {
        const std::string where = path(base, name);
        if (processes_.named(process_, where)->links > 0) files_.unlink(where);
    }

    void rename(std::size_t from_base, std::size_t from, std::size_t to_base, std::size_t to) {
        const std::string old_path = path(from_base, from);
        const std::string new_path = path(to_base, to);
        if (!has_flag(call_[4], "RENAME_EXCHANGE")) return files_.rename(old_path, new_path);
        const std::string aside(1, '\0');
        files_.rename(new_path, aside);
        files_.rename(old_path, new_path);
        files_.rename(aside, old_path);
    }

    void link(std::size_t from_base, std::size_t from, std::size_t to_base, std::size_t to) {
        const std::shared_ptr<TracedFile> file =
            call_[from] == "\"\"" && from_base != here ? descriptor(from_base).open->file
            : has_flag(call_[4], "AT_SYMLINK_FOLLOW") ? processes_.opened(process_, path(from_base, from), "")
                                                      : processes_.named(process_, path(from_base, from));
        files_.link(file, path(to_base, to));
    }

    void symlink(std::size_t base, std::size_t name) {
        processes_.note_link(path(base, name), strace_string(call_[0]).value_or(""));
    }
    /// Its answer is not followed, since files may be known by a path through the link.
    void read_link(std::size_t base, std::size_t name) {
        if (call_[name] != "\"\"") processes_.note_link(path(base, name));
    }

    void make_node(std::size_t base, std::size_t name) {
        if (!has_flag(call_[name + 1], "S_IFREG"))
            files_.file_at(path(base, name))->kind = TracedFile::Kind::other;
    }

    /// A Unix socket has a path, which is later unlinked.
    void bind() {
        const std::size_t at = call_[1].find("sun_path=\"");
        if (at == std::string_view::npos) return;
        files_.file_at(processes_.path(process_, "AT_FDCWD", call_[1].substr(at + 9), sink_))->kind =
            TracedFile::Kind::other;
    }

    void stat_descriptor() { learn_status(*descriptor(0).open->file); }
    void stat_path(std::size_t base, std::size_t name) {
        if (base != here && (call_[name] == "\"\"" || call_[name] == "NULL")) {
            if (strace_number(call_[base])) stat_descriptor();
            return;
        }
        const std::string where = path(base, name);
        if (status().starts_with("_mode=S_IFLNK")) {
            processes_.note_link(where);
        } else if (!status().empty() && !status().starts_with("_mode=S_IFDIR")) {
            if (const std::shared_ptr<TracedFile> file = processes_.examined(where)) learn_status(*file);
        }
        processes_.note_stat(process_, strace_string(call_[name]).value_or(""));
    }

    void map() {
        if (has_flag(call_[3], "MAP_ANONYMOUS") || strace_number(call_[4]).value_or(-1) < 0) return;
        if (descriptor(4).open->file->kind == TracedFile::Kind::other) return;
        sink_.count(
            call_[3].starts_with("MAP_SHARED") && has_flag(call_[2], "PROT_WRITE")
                ? "files mapped for writing by mmap, whose reads and writes strace cannot see"
                : "files mapped for reading by mmap, such as libraries, whose reads strace cannot see");
    }

    void count(std::string_view what) { sink_.count(what); }
    std::string_view operator[](std::size_t at) const { return call_[at]; }
    [[nodiscard]] Bytes result() const { return in_bytes(static_cast<Bytes>(result_), 1); }

    static Bytes bytes(std::string_view text, std::string_view what) {
        const std::optional<std::int64_t> number = strace_number(text);
        if (!number || *number < 0) throw BadLine(what, "a whole number from 0", text);
        return in_bytes(static_cast<Bytes>(*number), 1);
    }

private:
    [[nodiscard]] std::int64_t number(std::size_t at) const {
        return static_cast<std::int64_t>(bytes(call_[at], "descriptor"));
    }
    Descriptor& descriptor(std::size_t at) { return processes_.descriptor(process_, call_[at], sink_); }
    std::string path(std::size_t base, std::size_t name) {
        return processes_.path(process_, base == here ? "AT_FDCWD" : call_[base], call_[name], sink_);
    }
    DescriptorTable& own_table() {
        process_.descriptors = std::make_shared<DescriptorTable>(*process_.descriptors);
        return *process_.descriptors;
    }

    /// `[0] => [4096]` shows an offset before the call and after it.
    static std::string_view given_offset(std::string_view text) { return text.substr(0, text.find(" =>")); }

    /// For a call that fails on a pipe, a socket or a terminal, and so shows that the descriptor is a file's.
    OpenFile& seekable(std::size_t at) {
        OpenFile& open = *descriptor(at).open;
        prove_stored(*open.file);
        return open;
    }

    void prove_stored(TracedFile& file) {
        if (file.kind != TracedFile::Kind::unknown) return;
        file.kind = TracedFile::Kind::stored;
        sink_.count("files whose opening is not in the trace, taken to stand at offset 0");
    }

    /// Once the size is known, following the writes is surer than a call that may have raced with them.
    static void learn_size(TracedFile& file, Bytes size) {
        file.size = std::max(file.size, size);
        file.size_known = true;
    }

    [[nodiscard]] std::string_view status() const {
        return call_.text().substr(std::min(call_.text().rfind("_mode="), call_.text().size()));
    }

    void learn_status(TracedFile& file) {
        const std::string_view status = this->status();
        for (const std::string_view type : {"_mode=S_IFIFO", "_mode=S_IFCHR", "_mode=S_IFSOCK"})
            if (status.starts_with(type)) file.kind = TracedFile::Kind::other;
        const std::size_t size = status.find("_size=");
        if (!status.starts_with("_mode=S_IFREG") || size == std::string_view::npos) return;
        prove_stored(file);
        const std::string_view digits = status.substr(size + 6);
        learn_size(file, bytes(digits.substr(0, digits.find('}')), "size"));
    }

    const Syscall& call_;
    std::int64_t result_;
    TracedProcess& process_;
    ProcessFiles& processes_;
    TracedFileSystem& files_;
    RecordSink& sink_;
};

using CallEffect = void (*)(FollowedCall&);

HashMap<std::string, CallEffect> call_effects() {
    constexpr std::size_t here = FollowedCall::here;
    using C = FollowedCall&;
    HashMap<std::string, CallEffect> effects;
    const auto on = [&](std::initializer_list<const char*> names, CallEffect effect) {
        for (const char* name : names) effects.insert(name, effect);
    };
    on({"open"}, [](C c) { c.open(here, 0, c[1]); });
    on({"openat", "openat2"}, [](C c) { c.open(0, 1, c[2]); });
    on({"creat"}, [](C c) { c.open(here, 0, "O_CREAT|O_TRUNC"); });
    on({"socket", "accept", "accept4", "eventfd", "eventfd2", "epoll_create", "epoll_create1", "signalfd",
        "signalfd4", "timerfd_create", "inotify_init", "inotify_init1", "fanotify_init", "memfd_create",
        "pidfd_open", "perf_event_open", "userfaultfd", "io_uring_setup"},
       [](C c) { c.open_other(); });
    on({"pipe", "pipe2"}, [](C c) { c.open_pair(0); });
    on({"socketpair"}, [](C c) { c.open_pair(3); });
    on({"dup", "dup2", "dup3"}, [](C c) { c.dup(has_flag(c[2], "O_CLOEXEC")); });
    on({"fcntl", "fcntl64", "ioctl"}, [](C c) { c.control(); });
    on({"close_range"}, [](C c) { c.close_range(); });
    on({"execve", "execveat"}, [](C c) { c.exec(); });
    on({"chdir"}, [](C c) { c.change_directory(); });
    on({"fchdir"}, [](C c) { c.enter_descriptor(); });
    on({"getcwd"}, [](C c) { c.show_directory(); });

    on({"lseek"}, [](C c) { c.seek(c.result(), c[2]); });
    on({"_llseek"}, [](C c) { c.seek(FollowedCall::bytes(c[2], "offset"), c[3]); });
    on({"read", "readv"}, [](C c) { c.transfer(Op::read, 0); });
    on({"write", "writev"}, [](C c) { c.transfer(Op::write, 0); });
    on({"pread", "pread64", "preadv", "preadv2"}, [](C c) { c.transfer(Op::read, 0, c[3]); });
    on({"pwrite", "pwrite64", "pwritev", "pwritev2"}, [](C c) { c.transfer(Op::write, 0, c[3], c[4]); });
    on({"sendfile", "sendfile64"}, [](C c) { c.copy(1, c[2], 0, "NULL"); });
    on({"copy_file_range", "splice"}, [](C c) { c.copy(0, c[1], 2, c[3]); });
    on({"fsync", "fdatasync"}, [](C c) { c.fsync(); });
    on({"sync", "syncfs"}, [](C c) { c.sync(); });
    on({"truncate", "truncate64"}, [](C c) { c.truncate_path(); });
    on({"ftruncate", "ftruncate64"}, [](C c) { c.truncate_descriptor(); });
    on({"fallocate"}, [](C c) { c.allocate(); });

    on({"unlink"}, [](C c) { c.unlink(here, 0); });
    on({"unlinkat"}, [](C c) {
        if (!has_flag(c[2], "AT_REMOVEDIR")) c.unlink(0, 1);
    });
    on({"rename"}, [](C c) { c.rename(here, 0, here, 1); });
    on({"renameat", "renameat2"}, [](C c) { c.rename(0, 1, 2, 3); });
    on({"link"}, [](C c) { c.link(here, 0, here, 1); });
    on({"linkat"}, [](C c) { c.link(0, 1, 2, 3); });
    on({"symlink"}, [](C c) { c.symlink(here, 1); });
    on({"symlinkat"}, [](C c) { c.symlink(1, 2); });
    on({"readlink"}, [](C c) { c.read_link(here, 0); });
    on({"readlinkat"}, [](C c) { c.read_link(0, 1); });
    on({"bind"}, [](C c) { c.bind(); });
    on({"mknod"}, [](C c) { c.make_node(here, 0); });
    on({"mknodat"}, [](C c) { c.make_node(0, 1); });
    on({"fstat", "fstat64"}, [](C c) { c.stat_descriptor(); });
    on({"stat", "stat64", "lstat", "lstat64"}, [](C c) { c.stat_path(here, 0); });
    on({"newfstatat", "fstatat64", "statx"}, [](C c) { c.stat_path(0, 1); });

    on({"mmap", "mmap2"}, [](C c) { c.map(); });
    on({"msync"}, [](C c) { c.count("msync calls, left out"); });
    on({"sync_file_range", "sync_file_range2"},
       [](C c) { c.count("sync_file_range calls, which make nothing durable, left out"); });
    on({"io_submit", "io_uring_enter"}, [](C c) { c.count("calls that submit asynchronous I/O, left out"); });
    return effects;
}

}  // namespace

void follow_syscall(const Syscall& call, TracedProcess& process, ProcessFiles& processes,
                    TracedFileSystem& files, RecordSink& sink) {
    static const HashMap<std::string, CallEffect> effects = call_effects();
    const CallEffect* effect = effects.find(absl::string_view(call.name().data(), call.name().size()));
    if (effect == nullptr) return;
    const std::optional<std::int64_t> result = strace_number(call.result());
    if (!result && !call.result().starts_with('?')) throw BadLine("result", "a number or ?", call.result());
    if (result.value_or(-1) < 0)
        return sink.count("calls on files and descriptors that failed or were interrupted, left out");
    FollowedCall followed(call, *result, process, processes, files, sink);
    (*effect)(followed);
}

}  // namespace ssdsim
