// The rules of the NVMe Zoned Namespace Command Set.
#include <fmt/core.h>

#include "ftl/zoned/zoned_drives.hpp"

namespace ssdsim::test {
namespace {

/// With an endurance of one erase, a zone's second life is its last.
Drive drive_with_zone(ZoneState state) {
    Drive drive(zoned_drive({"host.on_error=continue", "nand.endurance=1"}), {.check = true});
    const auto run = [&](std::initializer_list<Request> requests) {
        for (const Request& request : requests)
            ASSERT_EQ(completion_of(drive, request).status, CommandStatus::ok);
    };
    if (is_worn_out(state))
        for (int zone = 0; zone < 8; ++zone)
            run({in_zone(Op::write, zone, 0, 12), in_zone(Op::zone_reset, zone)});
    if (state != ZoneState::empty) run({in_zone(Op::write, 0, 0, 1)});
    if (state == ZoneState::explicitly_open) run({in_zone(Op::zone_open, 0)});
    if (state == ZoneState::closed) run({in_zone(Op::zone_close, 0)});
    if (state == ZoneState::full || state == ZoneState::read_only) run({in_zone(Op::write, 0, 1, 11)});
    if (state == ZoneState::offline) run({in_zone(Op::zone_reset, 0)});
    EXPECT_EQ(drive.zones()->state(Zone(0)), state);
    return drive;
}

TEST(ZoneRules, GiveEveryTransitionAndErrorOfTheStateMachine) {
    constexpr const char* invalid = "invalid_zone_transition";
    // For each state, what follows: a state, or a status that leaves it as it is.
    // clang-format off
    const std::vector<std::pair<Op, std::array<const char*, 7>>> table{
        //                empty              implicitly_open    explicitly_open    closed             full            read_only            offline
        {Op::write,       {"implicitly_open", "implicitly_open", "explicitly_open", "implicitly_open", "zone_is_full", "zone_is_read_only", "zone_is_offline"}},
        {Op::append,      {"implicitly_open", "implicitly_open", "explicitly_open", "implicitly_open", "zone_is_full", "zone_is_read_only", "zone_is_offline"}},
        {Op::read,        {"empty",           "implicitly_open", "explicitly_open", "closed",          "full",         "read_only",         "zone_is_offline"}},
        {Op::zone_open,   {"explicitly_open", "explicitly_open", "explicitly_open", "explicitly_open", invalid,        invalid,             invalid}},
        {Op::zone_close,  {invalid,           "closed",          "closed",          "closed",          invalid,        invalid,             invalid}},
        {Op::zone_finish, {"full",            "full",            "full",            "full",            "full",         invalid,             invalid}},
        {Op::zone_reset,  {"empty",           "empty",           "empty",           "empty",           "empty",        invalid,             invalid}}};
    // clang-format on
    for (const auto& [op, row] : table) {
        for (const ZoneState state : all_zone_states) {
            SCOPED_TRACE(fmt::format("{} of a zone that is {}", name_of(op), name_of(state)));
            Drive drive = drive_with_zone(state);
            const CommandStatus status =
                completion_of(drive, in_zone(op, 0, op == Op::write && is_active(state) ? 1 : 0,
                                             moves_data(op) ? 1 : 0))
                    .status;
            const ZoneState next = drive.zones()->state(Zone(0));
            EXPECT_EQ(status == CommandStatus::ok ? name_of(next) : name_of(status),
                      row.at(static_cast<std::size_t>(state)));
            EXPECT_TRUE(status == CommandStatus::ok || next == state);
            EXPECT_EQ(drive.finish().fault, "");
        }
    }
}

TEST(ZoneRules, GiveEveryOtherError) {
    using enum CommandStatus;
    const Request open0 = in_zone(Op::zone_open, 0), open1 = in_zone(Op::zone_open, 1);
    const auto write = [](int zone) { return in_zone(Op::write, zone, 0, 1); };
    // The last request of each has the status.
    const std::vector<std::pair<CommandStatus, std::vector<Request>>> cases{
        {zone_invalid_write, {in_zone(Op::write, 0, 1, 1)}},
        {zone_invalid_write, {write(0), write(0)}},
        {zone_boundary_error, {in_zone(Op::write, 0, 0, 13)}},
        {zone_boundary_error, {write(0), in_zone(Op::append, 0, 0, 12)}},
        {ok, {write(0), in_zone(Op::append, 0, 0, 11)}},
        {invalid_field, {write(0), in_zone(Op::append, 0, 1, 1)}},
        {invalid_field, {in_zone(Op::zone_reset, 0, 1)}},
        {invalid_field, {{.op = Op::write, .length = 512}}},
        {invalid_field, {{.op = Op::read, .offset = 512, .length = zone_block}}},
        {invalid_opcode, {in_zone(Op::trim, 0, 0, 1)}},
        {out_of_range, {write(8)}},
        {out_of_range, {in_zone(Op::zone_open, 8)}},
        {out_of_range, {in_zone(Op::read, 7, 15, 2)}},
        {ok, {in_zone(Op::read, 6, 15, 17)}},
        {ok, {write(0), write(1), write(2)}},
        {too_many_active_zones, {write(0), write(1), write(2), write(3)}},
        {too_many_active_zones, {write(0), write(1), write(2), in_zone(Op::zone_open, 3)}},
        {ok, {write(0), write(1), write(2), in_zone(Op::zone_finish, 3)}},
        {ok, {write(0), write(1), write(2), in_zone(Op::zone_finish, 0), write(3)}},
        {too_many_open_zones, {open0, open1, write(2)}},
        {too_many_open_zones, {write(2), open0, open1, in_zone(Op::zone_open, 2)}},
        {too_many_open_zones, {write(2), open0, open1, in_zone(Op::zone_open, 0, 0, 128)}},
        {ok, {open0, open1, in_zone(Op::zone_close, 1), write(2)}}};
    for (const auto& [status, requests] : cases) {
        SCOPED_TRACE(&requests - &cases[0].second);
        Drive drive(zoned_drive({"host.on_error=continue"}));
        for (const Request& request : requests)
            EXPECT_EQ(name_of(completion_of(drive, request).status),
                      name_of(&request == &requests.back() ? status : ok));
        EXPECT_EQ(drive.results().at("host.failed"), status == ok ? 0 : 1);
    }
}

TEST(ZoneRules, TakeARangeAsSelectAllDoes) {
    const auto states_after = [](const Request& command) {
        Drive drive(zoned_drive());
        for (const Request& request : {in_zone(Op::write, 0, 0, 12), in_zone(Op::write, 1, 0, 1),
                                       in_zone(Op::zone_close, 1), in_zone(Op::write, 2, 0, 1), command})
            drive.submit(request);
        std::string letters;
        for (Zone zone; zone.value < 4; ++zone)
            letters += "-ioCFrx"[static_cast<std::size_t>(drive.zones()->state(zone))];
        return letters;
    };
    EXPECT_EQ(states_after({.op = Op::zone_open, .length = Request::max_length}), "Foi-");
    EXPECT_EQ(states_after({.op = Op::zone_close, .length = Request::max_length}), "FCC-");
    EXPECT_EQ(states_after({.op = Op::zone_finish, .length = Request::max_length}), "FFF-");
    EXPECT_EQ(states_after({.op = Op::zone_reset, .length = Request::max_length}), "----");
    EXPECT_EQ(states_after(in_zone(Op::zone_reset, 0, 0, 32)), "--i-");
    EXPECT_EQ(states_after(in_zone(Op::zone_finish, 3, 0, 16)), "FCiF");
}

/// The zones of `zoned_drive`, written as plainly as they can be.
struct PlainZones {
    std::string states = "--------";  // empty, implicitly and explicitly open, Closed, Full
    std::array<std::uint64_t, 8> written{};
    std::vector<std::size_t> opened;
    std::uint64_t programmed = 0;  // blocks

    [[nodiscard]] std::size_t count(std::string_view letters) const {
        return std::ranges::count_if(
            states, [&](char state) { return letters.find(state) != std::string_view::npos; });
    }

    bool open(std::size_t zone, char how) {
        if (states[zone] == 'F' || (states[zone] == '-' && count("ioC") == 3)) return false;
        if (states[zone] == '-' || states[zone] == 'C') {
            if (count("o") == 2) return false;
            std::erase_if(opened, [&](std::size_t other) { return states[other] != 'i'; });
            if (count("io") == 2) states[opened.front()] = 'C';
            opened.push_back(zone);
        }
        if (states[zone] != 'o') states[zone] = how;
        return true;
    }

    bool take(Op op, std::size_t zone, std::uint64_t first, std::uint64_t blocks) {
        if (op == Op::read) return true;
        if (first != (op == Op::write ? written.at(zone) : 0)) return false;
        if (op == Op::zone_open) return open(zone, 'o');
        if (op == Op::zone_close && (states[zone] == '-' || states[zone] == 'F')) return false;
        if (moves_data(op) && (written.at(zone) + blocks > 12 || !open(zone, 'i'))) return false;
        if (op == Op::zone_finish && states[zone] != 'F' && written.at(zone) != 0)
            programmed += 12 - written.at(zone) / 2 * 2;
        programmed += (written.at(zone) + blocks) / 2 * 2 - written.at(zone) / 2 * 2;
        written.at(zone) = op == Op::zone_reset ? 0 : written.at(zone) + blocks;
        if (op == Op::zone_close) states[zone] = 'C';
        if (op == Op::zone_finish || written.at(zone) == 12) states[zone] = 'F';
        if (op == Op::zone_reset) states[zone] = '-';
        return true;
    }
};

TEST(ZoneRules, EqualAPlainModelWithOrWithoutABuffer) {
    constexpr std::array ops{Op::write, Op::write,     Op::append,     Op::append,      Op::append,
                             Op::read,  Op::zone_open, Op::zone_close, Op::zone_finish, Op::zone_reset};
    for (std::uint64_t seed = 0; seed < 8; ++seed) {
        Config config = zoned_drive({"host.on_error=continue"});
        if (seed % 2 == 1)
            config.set(R"(buffer={"type": "write_buffer", "over": "zns", "capacity": "20KiB"})");
        Drive drive(config, {.check = true});
        PlainZones plain;
        Random random(seed);
        for (int step = 0; step < 3000; ++step) {
            const Op op = ops.at(random.below(ops.size()));
            const std::size_t zone = random.below(5);
            const std::uint64_t pointer = plain.written.at(zone),
                                blocks = moves_data(op) ? 1 + random.below(4) : 0;
            const std::uint64_t first = random.chance(0.1) || op == Op::read ? random.below(16)
                                        : op == Op::write                    ? pointer
                                                                             : 0;
            const Completion done = completion_of(drive, in_zone(op, zone, first, blocks));
            const bool taken = plain.take(op, zone, first, blocks);
            ASSERT_EQ(done.status == CommandStatus::ok, taken) << seed << ' ' << step;
            ASSERT_EQ(done.address, in_zone(op, zone, taken && op == Op::append ? pointer : first).offset);
            for (Zone each; each.value < 8; ++each) {
                ASSERT_EQ("-ioCF"[static_cast<std::size_t>(drive.zones()->state(each))],
                          plain.states[each.value])
                    << seed << ' ' << step;
                ASSERT_EQ(drive.zones()->written(each), plain.written.at(each.value) * zone_block);
            }
        }
        const Results results = drive.finish();
        EXPECT_EQ(results.fault, "");
        EXPECT_EQ(2 * results.at("nand.programs"), plain.programmed);
        EXPECT_EQ(2 * results.at("nand.programs"),
                  results.at("zns.pages_written") + results.at("zns.padding_pages") -
                      results.at("zns.dropped_pages") - results.at("zns.buffered_pages"));
    }
}

}  // namespace
}  // namespace ssdsim::test
