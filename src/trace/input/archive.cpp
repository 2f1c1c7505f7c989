#include <archive.h>
#include <archive_entry.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <new>
#include <utility>

#include "core/text.hpp"
#include "ssdsim/core/error.hpp"
#include "trace/input/decoders.hpp"

namespace ssdsim {
namespace {

/// What macOS adds to an archive beside each file.
bool is_finder_litter(std::string_view path) {
    const std::string_view name = path.substr(path.rfind('/') + 1);
    return name.starts_with("._") || name == ".DS_Store";
}

/// One layer of compression, or the members of an archive and of any that `cat` has put behind it.
class ArchiveDecoder final : public ByteStream {
public:
    ArchiveDecoder(ByteWindow packed, Packing packing) : packed_(std::move(packed)), packing_(packing) {
        open();
        if (has_members()) return;
        in_member_ = next_header() != nullptr;
        // With only the raw format to fall back on, a damaged header would pass for plain bytes.
        if (archive_filter_count(archive_.get()) < 2) fail();
    }

    std::size_t read(std::span<char> into) override {
        while (in_member_ && block_.empty() && position_ >= block_at_) next_block();
        // A sparse member leaves out runs of zeros.
        const auto zeros =
            static_cast<std::size_t>(std::clamp<std::int64_t>(block_at_ - position_, 0, std::ssize(into)));
        std::fill_n(into.begin(), zeros, '\0');
        const std::size_t count = block_.copy(into.data() + zeros, into.size() - zeros);
        block_.remove_prefix(count);
        position_ += static_cast<std::int64_t>(zeros + count);
        return zeros + count;
    }

    [[nodiscard]] bool has_members() const override {
        return packing_ == Packing::zip || packing_ == Packing::tar;
    }

    std::optional<std::string> next_member() override {
        block_ = {};
        position_ = block_at_ = 0;
        in_member_ = false;
        do {
            while (archive_entry* entry = next_header()) {
                const char* name = archive_entry_pathname(entry);
                if (name == nullptr) name = "?";
                if (archive_entry_filetype(entry) != AE_IFREG || is_finder_litter(name)) continue;
                if (archive_entry_is_encrypted(entry) != 0)
                    throw InputError(fmt::format("`{}` in the zip archive needs a password. Unpack it first",
                                                 excerpt(name)));
                in_member_ = true;
                return name;
            }
        } while (packing_ == Packing::zip && open_next_zip());
        return std::nullopt;
    }

private:
    void open() {
        archive_.reset(archive_read_new());
        if (!archive_) throw std::bad_alloc();
        supplied_ = lent_ = 0;
        switch (packing_) {
            case Packing::zstd: archive_read_support_filter_zstd(archive_.get()); break;
            case Packing::xz: archive_read_support_filter_xz(archive_.get()); break;
            case Packing::bzip2: archive_read_support_filter_bzip2(archive_.get()); break;
            case Packing::zip: archive_read_support_format_zip_streamable(archive_.get()); break;
            case Packing::tar:
                archive_read_support_format_tar(archive_.get());
                archive_read_set_format_option(archive_.get(), "tar", "read_concatenated_archives", "1");
                break;
        }
        if (!has_members()) {
            archive_read_support_format_raw(archive_.get());
            archive_read_support_format_empty(archive_.get());
        }
        if (archive_read_open(archive_.get(), this, nullptr, supply, nullptr) != ARCHIVE_OK) fail();
    }

    /// An exception must not pass through C, so it waits in `failure_`.
    static la_ssize_t supply(archive* /*archive*/, void* decoder, const void** block) noexcept {
        auto& self = *static_cast<ArchiveDecoder*>(decoder);
        try {
            self.packed_.consume(static_cast<std::size_t>(std::exchange(self.lent_, 0)));
            // How much of a zip that is cut off can be read goes by the blocks, so a pipe's must be a file's.
            constexpr std::size_t zip_block = 32 * 1024;
            const std::string_view bytes = self.packing_ == Packing::zip
                                               ? self.packed_.peek(zip_block).substr(0, zip_block)
                                               : self.packed_.peek(1);
            self.lent_ = std::ssize(bytes);
            self.supplied_ += self.lent_;
            self.ran_out_ = bytes.empty();
            *block = bytes.data();
            return self.lent_;
        } catch (...) {
            self.failure_ = std::current_exception();
            return ARCHIVE_FATAL;
        }
    }

    /// How many of the bytes that libarchive was given it has not used.
    [[nodiscard]] std::int64_t unused() const { return supplied_ - archive_filter_bytes(archive_.get(), -1); }

    /// Null at the end.
    archive_entry* next_header() {
        archive_entry* entry = nullptr;
        const int status = archive_read_next_header(archive_.get(), &entry);
        // A warning here is about a name that the locale cannot spell.
        if (status == ARCHIVE_OK || status == ARCHIVE_WARN) return entry;
        // A tar archive ends with blocks of zeros, but libarchive does not miss them.
        const bool unended =
            packing_ == Packing::tar && archive_read_header_position(archive_.get()) == supplied_;
        if (status != ARCHIVE_EOF || failure_ || unended) fail();
        return nullptr;
    }

    /// By the block, since `archive_read_data` drops what it has gathered when it meets a cut.
    void next_block() {
        const void* data = nullptr;
        std::size_t size = 0;
        la_int64_t offset = 0;
        const int status = archive_read_data_block(archive_.get(), &data, &size, &offset);
        in_member_ = status == ARCHIVE_OK;
        if (!in_member_ && (status != ARCHIVE_EOF || failure_)) fail();
        block_ = {static_cast<const char*>(data), in_member_ ? size : 0};
        block_at_ = offset;
        if (in_member_ || has_members()) return;
        // libarchive stops without a word at bytes that do not start another stream.
        if (unused() <= 0 && std::ssize(packed_.peek(lent_ + 1)) <= lent_) return;
        failure_ = std::make_exception_ptr(InputError(joined_packings(name())));
        fail();
    }

    /// libarchive stops at a zip's directory, which the record "PK\5\6" ends.
    bool open_next_zip() {
        packed_.consume(static_cast<std::size_t>(lent_ - std::min(lent_, unused())));
        lent_ = 0;
        if (!skip_to("PK\x05\x06") || !skip_to("PK\x03\x04")) return false;
        open();
        return true;
    }

    bool skip_to(std::string_view mark) {
        while (packed_.peek(mark.size()).size() >= mark.size()) {
            const std::size_t at = packed_.held().find(mark);
            packed_.consume(std::min(at, packed_.held().size() - mark.size() + 1));
            if (at != std::string_view::npos) return true;
        }
        return false;
    }

    [[noreturn]] void fail() {
        if (!failure_) failure_ = diagnosis();
        std::rethrow_exception(failure_);
    }

    [[nodiscard]] const char* name() const {
        constexpr std::array names{"zstd", "xz", "bzip2", "zip", "tar"};
        return names[static_cast<std::size_t>(packing_)];
    }

    /// libarchive tells causes apart only in words.
    [[nodiscard]] std::exception_ptr diagnosis() const {
        const char* const words = archive_error_string(archive_.get());
        const std::string_view reason = trimmed(words != nullptr ? words : "");
        const auto error = [](const std::string& text) { return std::make_exception_ptr(InputError(text)); };
        if (reason.find("too much memory") != std::string_view::npos)
            return error(
                "the zstd data has a window over 128 MiB, as from --long. Pipe it in with `zstd -dc "
                "--long=31 FILE`, and give - as the trace");
        if (reason.starts_with("Unsupported ZIP compression"))
            return error(
                fmt::format("the zip archive is packed by a method that cannot be read ({}). Unpack it first",
                            excerpt(reason)));
        if (ran_out_) return std::make_exception_ptr(CutOff(fmt::format("the {} data is cut off", name())));
        return error(fmt::format("the {} data is damaged{}. Fetch or pack the file again", name(),
                                 reason.empty() ? "" : fmt::format(" ({})", excerpt(reason))));
    }

    ByteWindow packed_;
    Packing packing_;
    std::unique_ptr<archive, int (*)(archive*)> archive_{nullptr, archive_read_free};
    std::exception_ptr failure_;
    std::int64_t supplied_ = 0;
    std::int64_t lent_ = 0;  // the front of `packed_`, which libarchive was given last
    bool ran_out_ = false;

    bool in_member_ = false;
    std::string_view block_;
    std::int64_t block_at_ = 0;
    std::int64_t position_ = 0;
};

}  // namespace

std::shared_ptr<ByteStream> archive_decoder(ByteWindow packed, Packing packing) {
    return std::make_shared<ArchiveDecoder>(std::move(packed), packing);
}

}  // namespace ssdsim
