#include "trace/input/input.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "ssdsim/core/error.hpp"
#include "ssdsim/core/units.hpp"
#include "trace/input/decoders.hpp"

namespace ssdsim {

namespace {

/// The member at which an archive stands.
class MemberBytes final : public ByteStream {
public:
    explicit MemberBytes(std::shared_ptr<ByteStream> archive) : archive_(std::move(archive)) {}
    std::size_t read(std::span<char> into) override { return archive_->read(into); }

private:
    std::shared_ptr<ByteStream> archive_;
};

/// What has been added to a spool since `start`.
class SpooledBytes final : public ByteStream {
public:
    SpooledBytes(std::shared_ptr<const Spool> spool, std::uint64_t start)
        : spool_(std::move(spool)), position_(start), end_(spool_->size()) {}

    std::size_t read(std::span<char> into) override {
        const std::size_t count =
            spool_->read(position_, into.first(std::min(into.size(), end_ - position_)));
        position_ += count;
        return count;
    }

private:
    std::shared_ptr<const Spool> spool_;
    std::uint64_t position_;
    std::uint64_t end_;
};

}  // namespace

TraceInput::TraceInput(std::shared_ptr<ByteStream> file, bool up_to_cut) : up_to_cut_(up_to_cut) {
    if (open(std::move(file), 0) || next_member()) return;
    if (interrupted_) throw InputError("interrupted before its first request");
    throw InputError(cut_.empty() ? "the archive holds no files" : cut_ + " before its first request");
}

template <class Read>
bool TraceInput::unless_stopped(Read read) {
    try {
        return !stopped() && read();
    } catch (const ReadInterrupted&) {
        interrupted_ = true;
    } catch (const CutOff& cut) {
        if (!up_to_cut_)
            throw CutOff(fmt::format(
                "{}. Fetch the file again, or give --skip-bad-lines to read what precedes the cut",
                cut.what()));
        if (cut_.empty()) cut_ = cut.what();
        at_cut_ = true;
    }
    return false;
}

bool TraceInput::extend() {
    return unless_stopped([&] { return window_.extend(); });
}

/// Takes off the layers of packing. Returns false if they end in an archive, or cannot be read.
bool TraceInput::open(std::shared_ptr<ByteStream> bytes, int layers) {
    constexpr int max_layers = 6;
    for (; !bytes->has_members(); ++layers) {
        window_ = ByteWindow(std::exchange(bytes, nullptr));
        peek(signature_size);
        at_cut_ = false;  // whoever reads on meets it again
        if (!interrupted_) {
            unless_stopped([&] { return (bytes = decoder_for(window_)) != nullptr; });
            if (stopped()) return false;
        }
        if (!bytes) {
            peek(head_size);
            const bool old_mac =
                head().find('\n') == std::string_view::npos && head().find('\r') != std::string_view::npos;
            line_end_ = old_mac ? '\r' : '\n';
            lines_ = 0;
            return true;
        }
        if (layers == max_layers)
            throw InputError(fmt::format("it is packed more than {} times over. Unpack it", max_layers));
        packed_ = true;
    }
    archives_.push_back({std::move(bytes), layers});
    return false;
}

bool TraceInput::next_member() {
    while (!archives_.empty() && !interrupted_) {
        const OpenArchive archive = archives_.back();
        std::optional<std::string> name;
        at_cut_ = false;
        if (!unless_stopped([&] { return (name = archive.members->next_member()).has_value(); })) {
            archives_.pop_back();
            continue;
        }
        member_ = name.value_or("");
        if (open(std::make_shared<MemberBytes>(archive.members), archive.layers) && !set_aside()) return true;
    }
    if (cpu_files_.empty()) return false;
    // Each folder holds a recording of its own.
    member_ = cpu_files_[0].name;
    const auto folder_of = [](const std::string& name) { return name.substr(0, name.rfind('/') + 1); };
    const auto others = std::ranges::stable_partition(
        cpu_files_, [&](const CpuFile& file) { return folder_of(file.name) == folder_of(member_); });
    const std::vector<CpuFile> recording(cpu_files_.begin(), others.begin());
    cpu_files_.erase(cpu_files_.begin(), others.begin());
    at_cut_ = false;
    return open(merge_cpu_files(recording), 0);
}

/// blktrace's files for each CPU ran at once, and an archive gives them in turn. So they wait on disk.
bool TraceInput::set_aside() {
    constexpr std::size_t most_cpus = 4096;
    if (!is_cpu_file(member_)) return false;
    if (cpu_files_.size() == most_cpus)
        throw InputError(
            fmt::format("the archive holds blktrace's files for more than {} CPUs, the limit. Unpack it, and "
                        "give one trace",
                        most_cpus));
    if (!spool_) spool_ = std::make_shared<Spool>();
    const std::uint64_t start = spool_->size();
    do {
        spool_->append(window_.held());
        window_.consume(window_.held().size());
    } while (extend());
    cpu_files_.push_back({member_, std::make_shared<SpooledBytes>(spool_, start)});
    return true;
}

std::string_view TraceInput::peek(std::size_t count) {
    while (window_.held().size() < count && extend()) continue;
    return window_.held();
}

bool TraceInput::take_line_slowly(std::string_view& line) {
    std::size_t end = std::string_view::npos;
    for (std::size_t searched = window_.held().size(); end == std::string_view::npos && searched <= max_line;
         searched = window_.held().size()) {
        if (!extend()) break;
        end = window_.held().find(line_end_, searched);
    }
    line = window_.held().substr(0, end);
    if (line.size() > max_line)
        throw InputError(fmt::format("line {} is longer than {}, the limit. Is this a text trace?",
                                     lines_ + 1, format_size(max_line)));
    if (end == std::string_view::npos && (line.empty() || stopped())) return false;
    window_.consume(line.size() + (end == std::string_view::npos ? 0 : 1));
    ++lines_;
    return true;
}

void TraceInput::look_for_damage() {
    for (std::size_t seen = 0; packed_ && seen < 8 * MiB;) {
        seen += window_.held().size();
        window_.consume(window_.held().size());
        if (!extend()) break;
    }
}

}  // namespace ssdsim
