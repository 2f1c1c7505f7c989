#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/text.hpp"
#include "trace/fields.hpp"
#include "trace/files/file_system.hpp"

namespace ssdsim {
namespace {

/// `thread microseconds call arguments... result`, as in `24 16985470 pwrite 61 4096 1024`.
///
/// The file gives one thread after another, and threads share descriptors, so nothing can be followed until
/// all of it has been read and sorted by time.
class MobigenParser final : public TextParser {
public:
    [[nodiscard]] bool matches(const Line& line) const override {
        return line.filled() >= 5 && parse_whole(line[0]) && parse_whole(line[1]) && form_of(line[2]) &&
               result_of(line);
    }

    /// `0 512 read 8 4096` could be a row of any table, so some other call has to bear it out.
    [[nodiscard]] std::size_t evidence(std::span<const Line> sample) const override {
        const auto telling = [&](const Line& line) {
            return matches(line) && lower_case(line[2]) != "read" && lower_case(line[2]) != "write";
        };
        return std::ranges::any_of(sample, telling) ? TextParser::evidence(sample) : 0;
    }

    void parse(const Line& line, RecordSink& sink) override {
        whole_field(line[0], "thread");
        Call call{.time_ns = stamp_of_microseconds(whole_field(line[1], "time"))};
        const Form* form = form_of(line[2]);
        if (form == nullptr && is_passed_through(line[2])) return sink.count("other calls, left out");
        if (form == nullptr)
            throw BadLine(
                "call", "open, close, read, write, pread, pwrite, fsync, fdatasync, unlink, access or a stat",
                line[2]);
        if (form->has_path ? line.filled() < form->fields : line.filled() != form->fields)
            throw BadLine(
                fmt::format("`{}` takes {} fields, and it has {}", form->name, form->fields, line.filled()));
        const std::optional<std::int64_t> result = result_of(line);
        if (!result) throw BadLine("result", "a whole number", line[line.filled() - 1]);
        if (form->kind == Kind::other) return;
        const bool transfer = form->kind == Kind::read || form->kind == Kind::write;
        if (*result < 0 && !transfer) return sink.count("failed calls other than reads and writes, left out");

        call.kind = form->kind;
        if (transfer && *result <= 0) {
            ++(call.kind == Kind::read ? empty_.reads : empty_.writes);
            return sink.count("reads and writes that failed or moved nothing, not replayed");
        }
        if (transfer) call.length = static_cast<std::uint32_t>(*result);
        if (transfer && form->fields == 6) call.position = in_bytes(whole_field(line[4], "offset"), 1);
        if (form->has_path) take_path(line, form->kind == Kind::open ? 2 : 1, call);
        if (form->kind == Kind::open) call.flags = OpenFlags::parse(line[line.filled() - 2]);
        call.descriptor = form->has_path ? static_cast<std::int32_t>(*result) : descriptor_of(line[3]);
        if (calls_.size() == max_calls)
            throw InputError(
                fmt::format("it has more than {} calls, the limit for a format that must be sorted "
                            "in memory. Record it with strace instead",
                            human_count(max_calls)));
        calls_.push_back(call);
    }

    void finish(RecordSink& sink) override {
        std::ranges::stable_sort(calls_, {}, &Call::time_ns);
        for (const Call& call : calls_) {
            files_.at(call.time_ns, sink);
            follow(call, sink);
        }
        calls_ = std::vector<Call>();
    }

    [[nodiscard]] bool is_file_level() const override { return true; }
    [[nodiscard]] EmptyTransfers empty_transfers() const override { return empty_; }

private:
    static constexpr std::size_t max_calls = 5'000'000;
    static constexpr Bytes at_offset = ~Bytes{0};

    enum class Kind : std::uint8_t { open, close, read, write, fsync, unlink, other };
    struct Form {
        std::string_view name;
        Kind kind;
        std::size_t fields;
        bool has_path = false;
    };
    struct Call {
        std::uint64_t time_ns = 0;
        Bytes position = at_offset;
        std::uint32_t length = 0;
        std::uint32_t path = 0;
        std::int32_t descriptor = 0;
        Kind kind = Kind::other;
        OpenFlags flags{};
        bool whole_path = false;
    };

    static const Form* form_of(std::string_view word) {
        static constexpr std::array<Form, 19> forms{{{"read", Kind::read, 5},
                                                     {"readv", Kind::read, 5},
                                                     {"writev", Kind::write, 5},
                                                     {"pread64", Kind::read, 6},
                                                     {"pwrite64", Kind::write, 6},
                                                     {"preadv", Kind::read, 6},
                                                     {"pwritev", Kind::write, 6},
                                                     {"write", Kind::write, 5},
                                                     {"pread", Kind::read, 6},
                                                     {"pwrite", Kind::write, 6},
                                                     {"open", Kind::open, 6, true},
                                                     {"close", Kind::close, 5},
                                                     {"fsync", Kind::fsync, 5},
                                                     {"fdatasync", Kind::fsync, 5},
                                                     {"unlink", Kind::unlink, 5, true},
                                                     {"fstat64", Kind::other, 5},
                                                     {"stat64", Kind::other, 5, true},
                                                     {"lstat64", Kind::other, 5, true},
                                                     {"access", Kind::other, 5, true}}};
        const auto found = std::ranges::find(forms, lower_case(word), &Form::name);
        return found == forms.end() ? nullptr : &*found;
    }

    /// MobiGen keeps any call with one of these in its name, such as `readlink`, `statfs64` or `msync`. Of an
    /// `openat` it loses the path and the flags, so that is not let by.
    static bool is_passed_through(std::string_view call) {
        const std::string name = lower_case(call);
        const auto in_name = [&](const char* part) { return name.find(part) != std::string::npos; };
        return std::ranges::any_of(
            std::array{"access", "stat", "sync", "readlink", "readahead", "thread", "unlinkat"}, in_name);
    }

    /// Linux moves under 2^31 bytes in a call, and has fewer descriptors.
    static std::optional<std::int32_t> small_number(std::string_view text) {
        const bool negative = text.starts_with('-');
        const std::optional<std::uint64_t> size = parse_whole(text.substr(negative ? 1 : 0));
        if (!size || *size >> 31 != 0) return std::nullopt;
        return static_cast<std::int32_t>(*size) * (negative ? -1 : 1);
    }
    static std::optional<std::int32_t> result_of(const Line& line) {
        return small_number(line[line.filled() - 1]);
    }
    static std::int32_t descriptor_of(std::string_view text) {
        if (const std::optional<std::int32_t> number = small_number(text)) return *number;
        throw BadLine("descriptor", "a whole number", text);
    }

    /// The path lies between the call and the last `after` fields.
    void take_path(const Line& line, std::size_t after, Call& call) {
        std::string path(line[3]);
        for (std::size_t i = 4; i + after < line.filled(); ++i) (path += ' ') += line[i];
        // MobiGen cuts the path of a file opened for writing down to two parts, and makes up "/data/data".
        const bool read_only = after == 1 || has_flag(line[line.filled() - 2], "O_RDONLY");
        call.whole_path = read_only || (path.starts_with('/') && path != "/data/data");
        std::erase(path, '"');
        if (path_numbers_.insert(path, static_cast<std::uint32_t>(paths_.size()))) paths_.push_back(path);
        call.path = path_numbers_[path];
    }

    void follow(const Call& call, RecordSink& sink) {
        if (call.kind == Kind::open) {
            const std::string& path = paths_[call.path];
            if (!call.whole_path)
                sink.count("opens whose path MobiGen has cut short, each taken for a new file");
            table_[call.descriptor] =
                files_.open(call.whole_path ? files_.file_at(path) : files_.nameless(path), call.flags);
            files_.reap();
        } else if (call.kind == Kind::close) {
            table_.erase(call.descriptor);
            files_.reap();
        } else if (call.kind == Kind::unlink) {
            files_.unlink(paths_[call.path]);
        } else if (call.kind == Kind::fsync) {
            files_.fsync(*open_file(call.descriptor, sink).file);
        } else {
            OpenFile& open = open_file(call.descriptor, sink);
            files_.transfer(call.kind == Kind::read ? Op::read : Op::write, open,
                            call.position == at_offset ? std::nullopt : std::optional(call.position),
                            call.length, open.flags);
        }
    }

    OpenFile& open_file(std::int32_t number, RecordSink& sink) {
        Descriptor& descriptor = table_[number];
        if (!descriptor.open) {
            sink.count("descriptors used while not open, each taken for a new file");
            descriptor = files_.open(files_.nameless(fmt::format("descriptor {}", number)), {});
        }
        return *descriptor.open;
    }

    std::vector<Call> calls_;
    std::vector<std::string> paths_;
    HashMap<std::string, std::uint32_t> path_numbers_;
    TracedFileSystem files_;
    DescriptorTable table_;
    EmptyTransfers empty_;
};

const Registration<TraceFormat> mobigen_format{
    {"mobigen", "System calls on files, from Mobibench's MobiGen.",
     [](const TraceOptions&) { return std::make_unique<MobigenParser>(); }}};

}  // namespace
}  // namespace ssdsim
