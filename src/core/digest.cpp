#include "core/digest.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "ssdsim/core/error.hpp"
#include "ssdsim/core/random.hpp"
#include "ssdsim/core/units.hpp"

namespace ssdsim {

Digest& Digest::add(std::string_view bytes) {
    mix(bytes.size());
    for (; !bytes.empty(); bytes.remove_prefix(std::min<std::size_t>(8, bytes.size()))) {
        std::uint64_t word = 0;
        std::memcpy(&word, bytes.data(), std::min<std::size_t>(8, bytes.size()));
        mix(word);
    }
    return *this;
}

std::string Digest::text() const { return fmt::format("{:016x}{:016x}", first_, second_); }

void Digest::mix(std::uint64_t word) {
    first_ = scramble(first_ ^ word);
    second_ = scramble(second_ + word + 1);
}

std::string file_digest(const std::string& path, std::uint64_t most_bytes) {
    constexpr Bytes piece = 256 * KiB;
    const auto refuse = [&](std::string_view why) {
        return InputError(fmt::format("{}: cannot read it: {}. Check the path", path, why));
    };
    std::error_code error;
    const Bytes size = std::filesystem::file_size(path, error);
    if (error) throw refuse(error.message());

    const bool sampled = size > std::max(most_bytes, 2 * piece);
    const std::uint64_t pieces = sampled ? std::max<Bytes>(most_bytes / piece, 2) : divide_up(size, piece);
    const Bytes stride = sampled ? (size - piece) / (pieces - 1) : piece;
    Digest digest;
    if (sampled) digest.add(std::to_string(size));
    std::ifstream file(path, std::ios::binary);
    std::string bytes;
    for (std::uint64_t i = 0; i < pieces; ++i) {
        const Bytes offset = sampled && i + 1 == pieces ? size - piece : i * stride;
        bytes.resize(std::min(piece, size - offset));
        if (!file.seekg(static_cast<std::streamoff>(offset)).read(bytes.data(), std::ssize(bytes)))
            throw refuse(std::strerror(errno));
        digest.add(bytes);
    }
    return digest.text();
}

}  // namespace ssdsim
