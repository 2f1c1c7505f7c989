#include "ssdsim/core/registry.hpp"

#include "ssdsim/core/parameters.hpp"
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

TEST(Registry, ANameWithCapitalsCanBeChosen) {
    const Kind<std::string> names = kind::registered({"DAC", "SepBIT", "dac"});
    EXPECT_EQ(names.parse("SepBIT"), "SepBIT");
    EXPECT_EQ(names.parse("sepbit"), "SepBIT");
    EXPECT_EQ(names.parse("DAC"), "DAC");
    EXPECT_EQ(names.parse("dac"), "dac");
    EXPECT_EQ(names.parse("sep"), std::nullopt);
}

}  // namespace
}  // namespace ssdsim::test
