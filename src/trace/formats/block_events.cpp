#include "trace/formats/block_events.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/text.hpp"
#include "trace/digits.hpp"
#include "trace/fields.hpp"

namespace ssdsim {
namespace {

void remember(std::deque<BlockEvent>& events, const BlockEvent& event) {
    constexpr std::size_t most = 4096;
    if (events.size() == most) events.pop_front();
    events.push_back(event);
}

/// Takes out the latest event of the same request, if there is one.
bool take_twin(std::deque<BlockEvent>& events, const BlockEvent& event) {
    const auto twin = std::find_if(events.rbegin(), events.rend(), [&](const BlockEvent& other) {
        return other.volume == event.volume && other.op == event.op && other.offset == event.offset &&
               other.length == event.length;
    });
    if (twin == events.rend()) return false;
    events.erase(std::prev(twin.base()));
    return true;
}

}  // namespace

void BlockEvent::read_rwbs(std::string_view letters) {
    const std::string flags = lower_case(letters);
    if (flags.empty() || flags.find_first_not_of("rwdnfsmabeuzoc") != std::string::npos)
        throw BadLine("RWBS field", "letters such as R, WS or FN", letters);
    // An F before the operation is a flush, and one after it is force unit access.
    flush_first = flags.starts_with('f');
    const std::string_view rest = std::string_view(flags).substr(flush_first ? 1 : 0);
    const auto has = [&](char flag) { return rest.find(flag) != std::string_view::npos; };
    if (rest.starts_with('z')) {
        constexpr std::array ops{Op::append, Op::zone_open, Op::zone_close, Op::zone_finish, Op::zone_reset};
        const std::size_t at = rest.size() < 2 ? ops.size() : std::string_view("aocfr").find(rest[1]);
        if (at < ops.size()) op = ops[at];
        all_zones = rest.starts_with("zra");
        return;
    }
    op = has('d')   ? std::optional(Op::trim)
         : has('w') ? std::optional(Op::write)
         : has('r') ? std::optional(Op::read)
                    : std::nullopt;
    forced = op == Op::write && has('f');
    zeroes = rest.starts_with("wz");
}

void BlockEvent::read_extent(std::string_view sector, std::string_view count) {
    const std::optional<std::uint64_t> first = parse_whole(sector), sectors = parse_whole(count);
    if (!sectors) throw BadLine("count", "a whole number", count);
    // What moves no data may have any sector, such as -1.
    if (!op || all_zones || (*sectors == 0 && !manages_zones(*op))) return;
    if (!first) throw BadLine("sector", "a whole number", sector);
    offset = in_bytes(*first, sector_size);
    if (!manages_zones(*op)) length = in_bytes(*sectors, sector_size);
}

bool is_device_number(std::string_view field) {
    const std::size_t comma = field.find(',');
    std::uint64_t number = 0;
    return comma != std::string_view::npos && parse_digits(field.substr(0, comma), number) &&
           parse_digits(field.substr(comma + 1), number);
}

BlockEventPicker::BlockEventPicker(const TraceOptions& options)
    : given_(!options.event.empty()), all_volumes_(options.volume.empty()) {
    if (!given_) return;
    const std::size_t at = std::string_view("dqic").find(lower_case(options.event));
    if (options.event.size() != 1 || at == std::string_view::npos)
        throw InputError(
            fmt::format("--event: expected D, Q, I or C, but found `{}`", excerpt(options.event)));
    chosen_ = "DQIC"[at];
}

std::uint32_t BlockEventPicker::device(std::string_view name, RecordSink& sink) {
    name_ = name;
    std::ranges::replace(name_, ',', ':');
    const std::uint32_t volume = sink.volume(name_);
    if (volume >= devices_.size()) devices_.resize(volume + 1, {name_, ""});
    return volume;
}

void BlockEventPicker::add_printed(std::string_view device_number, std::uint64_t time_ns, const Line& line,
                                   std::size_t at, RecordSink& sink) {
    const std::string_view action = line[at];
    if (action.empty() || action.size() > 2 || is_digit(action[0]))
        throw BadLine("action", "a letter such as Q, D or C", action);
    if (action == "A") return add_printed_remap(device_number, line, sink);
    // In lower case, `m` is a message; none of these letters has a second meaning.
    const std::size_t known = std::string_view("DQICRdqicr").find(action);
    if (action.size() > 1 || known == std::string_view::npos) return;

    BlockEvent event{.action = "DQICR"[known % 5], .time_ns = time_ns, .volume = device(device_number, sink)};
    event.read_rwbs(line[at + 1]);
    // Flushes and pass-through commands have no `SECTOR + COUNT`; a line that was cut off has no brackets.
    if (line[at + 3] == "+") {
        event.read_extent(line[at + 2], line[at + 4]);
    } else if (event.op && manages_zones(*event.op) && parse_whole(line[at + 2])) {
        event.read_extent(line[at + 2], "0");
    } else if (event.op && manages_zones(*event.op) && !event.all_zones) {
        sink.warn(
            "it has zone commands with no sector, which are left out. Give blktrace's own files, which have "
            "it");
        event.op.reset();
    } else if (event.op && !event.all_zones && !event.flush_first &&
               line[line.filled() - 1].find_first_of("])") == std::string_view::npos) {
        throw BadLine("expected SECTOR + COUNT after the RWBS field");
    }
    add(event, sink);
}

void BlockEventPicker::add_printed_remap(std::string_view device_number, const Line& line, RecordSink& sink) {
    for (std::size_t at = 0; at + 1 < line.size(); ++at) {
        const std::string_view source = line[at + 1];
        if (line[at] == "<-" && source.size() > 2 && is_device_number(source.substr(1, source.size() - 2)))
            return add_remap(source.substr(1, source.size() - 2), device_number, sink);
    }
}

void BlockEventPicker::add_remap(std::string_view from, std::string_view to, RecordSink& sink) {
    const std::uint32_t below = device(to, sink), above = device(from, sink);
    if (above != below) devices_[below].above = above;
}

void BlockEventPicker::add(const BlockEvent& event, RecordSink& sink) {
    constexpr std::size_t max_held = 100'000;
    // The kernel also requeues requests that it has not issued.
    if (event.action == 'R' && take_twin(issued_, event)) remember(requeued_, event);
    if (std::string_view("DQIC").find(event.action) == std::string_view::npos) return;
    check_limits(event.offset, event.length);
    const bool is_request = event.is_command() || event.flush_first;
    std::string& actions = devices_[event.volume].actions;
    if (is_request && actions.find(event.action) == std::string::npos) actions += event.action;
    if (chosen_ == 0 && event.action == 'D' && is_request) choose('D', "what was sent to the device", sink);
    if (event.action == chosen_) return emit(event, sink);

    if (is_request && others_.find(event.action) == std::string::npos) others_ += event.action;
    if (chosen_ == 0 && is_request) held_.emplace_back(event).place = sink.here();
    if (held_.size() == max_held) choose_among_held(sink);
    if (chosen_ != 0 && !given_ && event.action == 'D' && is_request)
        sink.count("D events, which came too late to be chosen (give --event D)");
}

void BlockEventPicker::finish(RecordSink& sink) {
    if (!held_.empty()) choose_among_held(sink);
    if (given_ && !emitted_ && !others_.empty())
        sink.note(fmt::format("it has no {} events, only {}", chosen_, others_));
    if (emitted_) note_silent_devices(sink);
    if (all_volumes_) warn_of_stacked_devices(sink);
}

void BlockEventPicker::warn_of_stacked_devices(RecordSink& sink) const {
    constexpr int most_layers = 16;  // and remaps might form a ring
    const auto has_requests = [&](const Device& device) {
        return device.actions.find(chosen_) != std::string::npos;
    };
    for (const Device& below : devices_) {
        std::optional<std::uint32_t> at = below.above;
        // A partition may lie between the two.
        for (int layer = 0; has_requests(below) && at && layer < most_layers; ++layer) {
            const Device& above = devices_[*at];
            at = above.above;
            if (!has_requests(above) || &above == &below) continue;
            return sink.warn(fmt::format(
                "device {0} passes its requests on to {1}, so they count twice. Keep one with --volume {0}",
                excerpt(above.name), excerpt(below.name)));
        }
    }
}

/// Devices of the device mapper, of RAID and of bcache pass requests on, and so have no D events.
void BlockEventPicker::note_silent_devices(RecordSink& sink) const {
    for (const Device& device : devices_)
        if (!device.actions.empty() && device.actions.find(chosen_) == std::string::npos)
            sink.note(fmt::format(
                "device {0} has no {1} events, so it was left out. To read it, give --event {2} --volume {0}",
                excerpt(device.name), chosen_, device.actions[0]));
}

void BlockEventPicker::choose_among_held(RecordSink& sink) {
    const std::string_view preferred = "QIC";
    choose(preferred[preferred.find_first_of(others_)],
           others_.size() == 1 ? "the only kind that it has" : "since it has no D events", sink);
}

void BlockEventPicker::choose(char action, std::string_view reason, RecordSink& sink) {
    chosen_ = action;
    sink.note(
        fmt::format("the requests are its {} events, {}. --event chooses D, Q, I or C", action, reason));
    for (const BlockEvent& event : std::exchange(held_, {}))
        if (event.action == action) emit(event, sink);
}

void BlockEventPicker::emit(const BlockEvent& event, RecordSink& sink) {
    if (event.action == 'D') remember(issued_, event);
    if (take_twin(requeued_, event))
        return sink.count("requests that were requeued and sent again, counted once");
    emitted_ = true;
    if (event.flush_first) sink.add({.time_ns = event.time_ns, .op = Op::flush, .volume = event.volume});
    if (event.op && event.is_command()) {
        if (event.forced) sink.count("writes with force unit access, taken as plain writes");
        if (event.zeroes) sink.count("writes of zeroes, taken as plain writes");
        sink.add({event.time_ns, *event.op, 0, event.volume, event.offset,
                  event.all_zones ? Request::max_length : event.length, event.place});
    } else if (!event.flush_first) {
        sink.count("commands that neither read, write, trim nor flush, left out");
    }
}

}  // namespace ssdsim
