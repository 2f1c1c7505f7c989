#include "support/drives.hpp"

namespace ssdsim::test {
namespace {

using ::testing::HasSubstr;

TEST(FlashRules, CatchPlantedFaults) {
    using enum FlashRecord::Op;
    const Json nand = *tiny_drive({"nand.dies_per_channel=2"}).resolved().member("nand");
    const auto row = [](Time start, FlashRecord::Op op, std::uint32_t die, std::uint32_t page) {
        return FlashRecord{
            start, start + (op == read ? 125us : op == program ? 300us : 1500us), op, Cause::host, die, 0,
            page};
    };
    const auto verdict = [&](const std::vector<FlashRecord>& log) {
        return test::error_of<Fault>([&] { contract::check_flash_rules(log, nand); });
    };
    EXPECT_THAT(verdict({row(0us, program, 0, 0), row(100us, program, 1, 0), row(300us, read, 0, 0)}),
                HasSubstr("nothing was"));
    EXPECT_THAT(verdict({row(0us, program, 0, 0), row(299us, program, 0, 1)}), HasSubstr("a die does one"));
    EXPECT_THAT(verdict({row(0us, program, 0, 0), row(99us, program, 1, 0)}), HasSubstr("a channel carries"));
    EXPECT_THAT(verdict({row(0ms, program, 0, 1), row(1ms, program, 0, 0)}), HasSubstr("rising order"));
    EXPECT_THAT(verdict({row(0ms, program, 0, 1), row(1ms, program, 0, 1)}),
                HasSubstr("once between erases"));
    EXPECT_THAT(verdict({row(0ms, read, 0, 1), row(1ms, program, 0, 1)}), HasSubstr("read before"));
    EXPECT_THAT(verdict({row(0ms, erase, 0, 0), row(2ms, read, 0, 1)}), HasSubstr("erased"));
}

/// What the rules of flash say to two rows of one die with two planes.
std::string verdict(const Settings& sets, const FlashRecord& a, const FlashRecord& b) {
    const Json config = with(small_drive({"nand.planes_per_die=2"}), sets).resolved();
    return error_of<Fault>([&] { contract::check_flash_rules({a, b}, *config.member("nand")); });
}

TEST(FlashRules, CatchWhatMultiPlaneAndSuspendDoNotAllow) {
    using enum FlashRecord::Op;
    const auto row = [](FlashRecord::Op op, Time start, Time end, std::uint32_t block, std::uint32_t page = 0,
                        Cause cause = Cause::host) {
        return FlashRecord{start, end, op, cause, 0, block, page};
    };
    const auto passes = HasSubstr("nothing was thrown");
    const auto fails = HasSubstr("breaks a rule");

    const Settings& multi{"nand.multi_plane=true"};
    const FlashRecord first = row(read, 0us, 225us, 0);
    EXPECT_THAT(verdict(multi, first, row(read, 0us, 225us, 16)), passes);
    EXPECT_THAT(verdict({}, first, row(read, 0us, 225us, 16)), fails);
    EXPECT_THAT(verdict(multi, first, row(read, 0us, 225us, 1)), fails);
    EXPECT_THAT(verdict(multi, first, row(read, 0us, 225us, 16, 1)), fails);
    EXPECT_THAT(verdict(multi, row(read, 0us, 125us, 0), row(read, 0us, 125us, 16)), fails);

    const Settings& suspend{"nand.suspend=true", "nand.suspend_time=10us"};
    const FlashRecord erasing = row(erase, 0us, 1635us, 0);
    const FlashRecord inside = row(read, 110us, 235us, 2);
    EXPECT_THAT(verdict(suspend, erasing, inside), passes);
    EXPECT_THAT(verdict({}, erasing, inside), fails);
    EXPECT_THAT(
        verdict({"nand.suspend=true", "nand.suspend_time=10us", "nand.max_suspends=0"}, erasing, inside),
        fails);
    EXPECT_THAT(verdict(suspend, row(erase, 0us, 1500us, 0), inside), fails);
    EXPECT_THAT(verdict(suspend, erasing, row(read, 110us, 235us, 2, 0, Cause::gc)), fails);
    EXPECT_THAT(verdict(suspend, row(program, 0us, 435us, 2), inside), fails);
}

TEST(FlashRules, CatchWhatSlcModeAndRetriesDoNotAllow) {
    using enum FlashRecord::Op;
    const auto row = [](FlashRecord::Op op, Time start, Time end, std::uint32_t page, bool slc,
                        std::uint32_t retries = 0) {
        return FlashRecord{start, end, op, Cause::host, 0, 0, page, 1, {}, slc, retries};
    };
    const Settings mlc{"nand.bits_per_cell=2", "nand.slc.read_time=10us", "nand.slc.program_time=50us"};
    const auto after_a_program = [&](const FlashRecord& next) {
        return verdict(mlc, row(program, 0us, 150us, 0, true), next);
    };
    EXPECT_THAT(after_a_program(row(program, 1ms, 1150us, 1, true)), HasSubstr("nothing was thrown"));
    EXPECT_THAT(after_a_program(row(program, 1ms, 1300us, 1, false)), HasSubstr("keeps its mode"));
    EXPECT_THAT(after_a_program(row(program, 1ms, 1150us, 2, true)), HasSubstr("one bit a cell"));
    EXPECT_THAT(after_a_program(row(read, 1ms, 1330us, 0, true, 2)), HasSubstr("nothing was thrown"));
    EXPECT_THAT(after_a_program(row(read, 1ms, 1329us, 0, true, 2)), HasSubstr("too little time"));
}

}  // namespace
}  // namespace ssdsim::test
