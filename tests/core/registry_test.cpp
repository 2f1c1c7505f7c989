#include "ssdsim/core/registry.hpp"

#include "support/files.hpp"

namespace ssdsim::test {
namespace {

TEST(Registry, ANameThatIsTakenIsAnError) {
    struct Entry {
        std::string name;
    };
    Registry<Entry>::add({"b"});
    Registry<Entry>::add({"a"});
    EXPECT_THAT(error_of([] { Registry<Entry>::add({"b"}); }),
                ::testing::HasSubstr(R"("b" is registered twice)"));
    EXPECT_THAT(Registry<Entry>::names(), ::testing::ElementsAre("a", "b"));

    const Registration<Entry> before_main({"a"});
    EXPECT_THAT(error_of([] { Registry<Entry>::find("b"); }),
                ::testing::HasSubstr(R"("a" is registered twice)"));
}

}  // namespace
}  // namespace ssdsim::test
