#pragma once

#include <memory>
#include <string>

#include "trace/input/bytes.hpp"

namespace ssdsim {

/// How many bytes `decoder_for` needs to be held, if there are as many.
inline constexpr std::size_t signature_size = 512;

/// A decoder for the compression, archive or encoding that `bytes` start with; null if they are plain.
std::shared_ptr<ByteStream> decoder_for(ByteWindow& bytes);

// What `decoder_for` chooses from.
enum class Packing { zstd, xz, bzip2, zip, tar };
/// The error for bytes of another kind after the end of a packing's data.
inline std::string joined_packings(const std::string& packing) {
    return "something else follows the " + packing +
           " data: it is damaged, or was joined to a file that is packed otherwise. Unpack the parts first";
}
std::shared_ptr<ByteStream> gzip_decoder(ByteWindow packed);
std::shared_ptr<ByteStream> archive_decoder(ByteWindow packed, Packing packing);

}  // namespace ssdsim
