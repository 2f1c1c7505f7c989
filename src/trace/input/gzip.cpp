#define ZLIB_CONST
#include <fmt/core.h>
#include <zlib.h>

#include <new>

#include "ssdsim/core/error.hpp"
#include "trace/input/decoders.hpp"

namespace ssdsim {
namespace {

/// zlib, because libarchive does not check a gzip file's checksum.
class GzipDecoder final : public ByteStream {
public:
    explicit GzipDecoder(ByteWindow packed) : packed_(std::move(packed)) {
        constexpr int gzip_header = 16;
        if (inflateInit2(&stream_, gzip_header + MAX_WBITS) != Z_OK) throw std::bad_alloc();
    }
    GzipDecoder(const GzipDecoder&) = delete;
    GzipDecoder& operator=(const GzipDecoder&) = delete;
    ~GzipDecoder() override { inflateEnd(&stream_); }

    std::size_t read(std::span<char> into) override {
        stream_.next_out = reinterpret_cast<Bytef*>(into.data());
        stream_.avail_out = static_cast<uInt>(into.size());
        while (stream_.avail_out == into.size()) {
            const std::string_view bytes = packed_.peek(1);
            if (between_members_ && bytes.empty()) break;
            if (between_members_ && bytes[0] == 0) {  // padding
                packed_.consume(1);
            } else if (between_members_ && bytes[0] != '\x1f') {
                throw InputError(joined_packings("gzip"));
            } else {
                inflate_some(bytes);
            }
        }
        return into.size() - stream_.avail_out;
    }

private:
    void inflate_some(std::string_view bytes) {
        stream_.next_in = reinterpret_cast<const Bytef*>(bytes.data());
        stream_.avail_in = static_cast<uInt>(bytes.size());
        const int status = inflate(&stream_, Z_NO_FLUSH);
        packed_.consume(bytes.size() - stream_.avail_in);
        between_members_ = status == Z_STREAM_END;
        if (between_members_) {
            inflateReset(&stream_);
        } else if (status == Z_BUF_ERROR) {
            throw CutOff("the gzip data is cut off");
        } else if (status != Z_OK) {
            throw InputError(fmt::format("the gzip data is damaged ({}). Fetch or pack the file again",
                                         stream_.msg != nullptr ? stream_.msg : "it cannot be unpacked"));
        }
    }

    ByteWindow packed_;
    z_stream stream_{};
    bool between_members_ = false;
};

}  // namespace

std::shared_ptr<ByteStream> gzip_decoder(ByteWindow packed) {
    return std::make_shared<GzipDecoder>(std::move(packed));
}

}  // namespace ssdsim
