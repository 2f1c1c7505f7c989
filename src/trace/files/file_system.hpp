#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/hash_map.hpp"
#include "ssdsim/trace/format.hpp"

namespace ssdsim {

/// What a trace has shown of one file: an inode.
struct TracedFile {
    /// `other` is a pipe, a socket, a terminal or the like, and `link` a symbolic link.
    enum class Kind { stored, other, unknown, link };

    std::string label;  ///< Its latest path, or whatever else it is known by.
    Kind kind = Kind::stored;
    std::size_t links = 0;                  ///< Its known paths.
    Bytes size = 0;                         ///< At least.
    bool size_known = false;                ///< Exactly.
    std::optional<std::uint32_t> volume{};  ///< From its first request on.
    std::string target{};                   ///< Of a link, if the trace shows it.

    [[nodiscard]] bool stored() const { return kind == Kind::stored; }
};

/// The flags of `open` that matter here.
struct OpenFlags {
    bool read_only = false;
    bool append = false;
    bool sync = false;
    bool truncate = false;
    bool exclusive = false;
    bool close_on_exec = false;

    /// From "O_WRONLY|O_APPEND".
    static OpenFlags parse(std::string_view text);
};

/// Whether `flag` is one of the words in `text`.
bool has_flag(std::string_view text, std::string_view flag);

/// What `open` makes, and `dup` and `fork` share.
struct OpenFile {
    std::shared_ptr<TracedFile> file;
    OpenFlags flags{};
    Bytes offset = 0;
    std::string annotation{};  ///< What `strace -y` last showed for it.
};

struct Descriptor {
    std::shared_ptr<OpenFile> open;
    bool close_on_exec = false;
    bool doubtful = false;  ///< Another thread may have closed it.
};

using DescriptorTable = std::map<std::int64_t, Descriptor>;

/// Follows files through system calls, and turns the calls into records.
///
/// A file keeps its volume when it is renamed, and is unlinked when it has neither a path nor a descriptor.
/// The volume then serves the next file of that name, so that a journal made anew for each transaction costs
/// no memory. Files that share a name while they live are "name", "name (2)" and so on.
class TracedFileSystem {
public:
    /// Records go to `sink`, with this time, until the next call.
    void at(std::uint64_t time_ns, RecordSink& sink) {
        time_ns_ = time_ns;
        sink_ = &sink;
    }

    /// The file at `path`, or null if none is known.
    [[nodiscard]] std::shared_ptr<TracedFile> find(std::string_view path) const;
    /// The same, but one that was not known is taken to have been there.
    std::shared_ptr<TracedFile> file_at(std::string_view path);
    /// A file that no path leads to. If `temporary`, it ends with its last descriptor.
    std::shared_ptr<TracedFile> nameless(std::string label, bool temporary = false);

    Descriptor open(std::shared_ptr<TracedFile> file, OpenFlags flags);
    /// A read or write at `position`, or else at the offset, which moves on. `how` stands for `open.flags`.
    void transfer(Op op, OpenFile& open, std::optional<Bytes> position, Bytes length, OpenFlags how);
    void fsync(TracedFile& file);
    /// An fsync of each file that was changed since its last.
    void sync();
    void truncate(TracedFile& file, Bytes size);

    void link(const std::shared_ptr<TracedFile>& file, const std::string& path);
    void unlink(std::string_view path);
    /// Takes `path` for a symbolic link, unless it has been used as a file. `target` may be empty.
    void symlink(const std::string& path, std::string target);
    [[nodiscard]] bool has_symlinks() const { return has_symlinks_; }
    /// Moves a file, or a directory with all that is known below it.
    void rename(const std::string& from, const std::string& to);
    /// Gives each relative path the form that `absolute` returns.
    void anchor(const std::function<std::string(const std::string&)>& absolute);

    /// Ends the unlinked files that have lost their last descriptor. Call it after descriptors are dropped.
    void reap();

private:
    /// The volumes that were made for one label.
    struct Namesakes {
        std::uint32_t made = 0;
        std::vector<std::uint32_t> free;
    };
    struct Volume {
        std::size_t namesakes = 0;
        bool unsynced = false;
    };

    void emit(Op op, TracedFile& file, Bytes offset = 0, Bytes length = 0);
    std::uint32_t volume_for(const std::string& label);

    RecordSink* sink_ = nullptr;
    std::uint64_t time_ns_ = 0;
    bool has_symlinks_ = false;
    std::map<std::string, std::shared_ptr<TracedFile>, std::less<>> paths_;
    std::vector<std::shared_ptr<TracedFile>> unlinked_;
    HashMap<std::string, std::size_t> labels_;
    std::vector<Namesakes> namesakes_;
    std::vector<Volume> volumes_;
};

}  // namespace ssdsim
