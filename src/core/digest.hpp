#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace ssdsim {

/// 128 bits that tell files apart. It is no defence against one made to collide. Stored results hold
/// digests, so the function never changes.
class Digest {
public:
    Digest& add(std::string_view bytes);
    [[nodiscard]] std::string text() const;

private:
    void mix(std::uint64_t word);

    std::uint64_t first_ = 1;
    std::uint64_t second_ = 2;
};

/// That of a regular file. One of over `most_bytes` is taken by its size, and by that much of it in evenly
/// spaced pieces from its start to its end.
std::string file_digest(const std::string& path, std::uint64_t most_bytes = ~std::uint64_t{0});

}  // namespace ssdsim
