#include "core/critical_paths.hpp"

namespace ssdsim::detail {
namespace {

using Span = CriticalPaths::Span;

/// To wait for another request's read is to wait for the frame that it fills.
LatencyPart part_for_others(const Work& work) {
    if (work.part != LatencyPart::media) return work.part;
    return work.reads ? LatencyPart::cache : LatencyPart::contention;
}

void add_span(const Span& span, Time from, Time to, const Asker& asker, std::uint32_t operations,
              LatencyParts& parts) {
    const bool own = asker.owns(span.work);
    Time rest = to - from;
    const auto add = [&](LatencyPart part, Time time) {
        parts[part] += time;
        rest -= time;
    };
    const bool held = span.held_by == LatencyPart::gc || span.held_by == LatencyPart::map;
    if (span.behind != nullptr && (held || span.behind->has_upkeep_since(from))) {
        const Occupancy::Shares shares = span.behind->between(from, to);
        add(LatencyPart::gc, shares.gc);
        add(LatencyPart::map, shares.map);
        if (held) add(span.held_by, shares.idle);
    }
    const std::uint32_t unseen = span.kind == Span::Kind::mixed ? 0 : 1;  // the one that waits
    if (span.behind != nullptr && own && operations > unseen)
        add(LatencyPart::media, span.behind->own(from, to, asker, operations - unseen));
    add(!own                               ? part_for_others(span.work)
        : span.kind == Span::Kind::serving ? LatencyPart::media
                                           : LatencyPart::contention,
        rest);
}

}  // namespace

CriticalPaths::Path CriticalPaths::ended(Ticket task, const Actor* actor) {
    const Record* record = find(task);
    if (record == nullptr && actor == nullptr) return current();
    // One that never waited began no later than any request that waits for it.
    const Start start = record != nullptr ? record->start : Start{0ns, 0};
    if (actor == nullptr || start.time == engine_.now()) return start.path;
    return extended({.from = start.time,
                     .to = engine_.now(),
                     .work = {.part = actor->latency_part()},
                     .before = start.path});
}

void CriticalPaths::split(Ticket task, std::uint64_t id, Op op, Time arrival, bool cut, LatencyParts& parts) {
    InFlight& request = requests_[id - first_request_];
    const Asker asker{id, op == Op::flush || op == Op::fsync};
    parts = {};
    parts[LatencyPart::queue] = request.issued - arrival;
    // Time that no span covers went by in a layer that ends its tasks by a clock of its own.
    Time until = engine_.now(), uncovered = until - request.issued;
    for (Path path = start_of(task, until).path; path >= first_span_ && until > request.issued;) {
        const Span& span = spans_[path - first_span_];
        const Time to = std::clamp(span.to, request.issued, until);
        until = std::clamp(span.from, request.issued, to);
        add_span(span, until, to, asker, request.operations, parts);
        uncovered -= to - until;
        path = span.before;
    }
    parts[cut ? LatencyPart::controller : LatencyPart::cache] += uncovered;

    request.completed = true;
    for (; !requests_.empty() && requests_.front().completed; ++first_request_) requests_.pop();
}

}  // namespace ssdsim::detail
