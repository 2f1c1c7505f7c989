#include "core/digest.hpp"

#include "ssdsim/core/units.hpp"
#include "support/files.hpp"

namespace ssdsim {
namespace {

TEST(FileDigest, SeesEveryByteOrElseBothEndsAndTheSize) {
    const test::Scratch scratch;
    const auto digest = [&](std::size_t size, std::optional<std::size_t> changed, Bytes most) {
        std::string bytes(size, 'a');
        if (changed) bytes[*changed] = 'b';
        return file_digest(scratch.write("f", bytes), most);
    };
    constexpr std::size_t size = MiB + 3;
    EXPECT_NE(digest(size, {}, size), digest(size, size / 2, size));
    // Half a MiB is the first piece and the last.
    const std::string sampled = digest(size, {}, MiB / 2);
    EXPECT_EQ(sampled, digest(size, size / 2, MiB / 2));
    EXPECT_NE(sampled, digest(size, 0, MiB / 2));
    EXPECT_NE(sampled, digest(size, size - 1, MiB / 2));
    EXPECT_NE(sampled, digest(size + 1, {}, MiB / 2));
}

}  // namespace
}  // namespace ssdsim
