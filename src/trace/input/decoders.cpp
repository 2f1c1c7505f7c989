#include "trace/input/decoders.hpp"

#include <algorithm>
#include <bit>

#include "ssdsim/core/error.hpp"
#include "trace/digits.hpp"

namespace ssdsim {
namespace {

using namespace std::string_view_literals;

/// UTF-16 to UTF-8. Each half of a surrogate pair is encoded alone, which keeps names apart.
class Utf16Decoder final : public ByteStream {
public:
    Utf16Decoder(ByteWindow wide, std::endian order) : wide_(std::move(wide)), order_(order) {}

    std::size_t read(std::span<char> into) override {
        const std::string_view bytes = wide_.peek(2);
        if (bytes.size() == 1) throw InputError("the UTF-16 text is cut off in the middle of a character");
        std::size_t at = 0, count = 0;
        const auto put = [&](unsigned byte) { into[count++] = static_cast<char>(byte); };
        for (; at + 2 <= bytes.size() && count + 3 <= into.size(); at += 2) {
            const unsigned unit = load_integer<std::uint16_t>(bytes, at, order_);
            if (unit >= 0x800) put(0xe0 | unit >> 12);
            if (unit >= 0x80) put(unit >= 0x800 ? 0x80 | (unit >> 6 & 0x3f) : 0xc0 | unit >> 6);
            put(unit >= 0x80 ? 0x80 | (unit & 0x3f) : unit);
        }
        wide_.consume(at);
        return count;
    }

private:
    ByteWindow wide_;
    std::endian order_;
};

/// Whether `head` has a byte-order mark, or else is all plain letters, in UTF-16 of this order.
bool is_utf16(std::string_view head, std::endian order) {
    if (head.size() < 4) return false;
    const auto unit = [&](std::size_t i) { return load_integer<std::uint16_t>(head, 2 * i, order); };
    const std::size_t units = std::min<std::size_t>(head.size() / 2, 16);
    const bool marked = unit(0) == 0xfeff;
    for (std::size_t i = 0; i < units; ++i)
        if (unit(i) < '\t' || (!marked && unit(i) >= 0x7f)) return false;
    return true;
}

std::optional<Packing> packing_of(std::string_view head) {
    const bool skippable_frame = head.size() > 4 && head[0] >> 4 == 5 && head.substr(1, 3) == "\x2a\x4d\x18";
    if (head.starts_with("\x28\xb5\x2f\xfd") || skippable_frame) return Packing::zstd;
    if (head.starts_with("\xfd\x37zXZ\0"sv)) return Packing::xz;
    if (head.starts_with("BZh") && head.size() > 3 && is_digit(head[3])) return Packing::bzip2;
    if (head.starts_with("PK\x03\x04") || head.starts_with("PK\x05\x06")) return Packing::zip;
    if (head.size() >= 265 && (head.substr(257, 6) == "ustar\0"sv || head.substr(257, 8) == "ustar  \0"sv))
        return Packing::tar;
    return std::nullopt;
}

}  // namespace

std::shared_ptr<ByteStream> decoder_for(ByteWindow& bytes) {
    const std::string_view head = bytes.held().substr(0, signature_size);
    if (head.starts_with("\x1f\x8b\x08")) return gzip_decoder(std::move(bytes));
    if (const std::optional<Packing> packing = packing_of(head))
        return archive_decoder(std::move(bytes), *packing);
    for (const std::endian order : {std::endian::little, std::endian::big})
        if (is_utf16(head, order)) return std::make_shared<Utf16Decoder>(std::move(bytes), order);
    return nullptr;
}

}  // namespace ssdsim
