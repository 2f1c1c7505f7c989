#pragma once

#include "core/fifo.hpp"
#include "ssdsim/core/latency_parts.hpp"
#include "ssdsim/core/origin.hpp"

namespace ssdsim::detail {

/// Whose work something is, for `--explain`.
struct Work {
    std::uint64_t request = Origin::no_request;
    /// `media` is what a request asked for, `cache` a layer's own write-back.
    LatencyPart part = LatencyPart::cache;
    bool reads = false;

    static Work of(const Origin& origin) {
        return {origin.request,
                origin.kind == Origin::Class::internal ? LatencyPart::cache : LatencyPart::media,
                origin.kind == Origin::Class::read};
    }
};

/// A request whose latency is being split.
struct Asker {
    std::uint64_t request;
    bool flushes;  ///< Then the write-backs that it sets off are what it asked for.

    [[nodiscard]] bool owns(const Work& work) const {
        return work.request == request &&
               (work.part == LatencyPart::media || (flushes && work.part == LatencyPart::cache));
    }
};

/// What has held a die, a channel or a disk of late.
class Occupancy {
public:
    struct Shares {
        Time gc{};
        Time map{};
        Time idle{};
    };

    /// Nothing before `horizon` will be asked about.
    void take(Time from, const Work& work, Time horizon) { mark(from, work, false, horizon); }
    void free(Time from, Time horizon) { mark(from, {}, true, horizon); }

    /// Whether GC or the map has held it since then.
    [[nodiscard]] bool has_upkeep_since(Time time) const { return upkeep_until_ > time; }
    [[nodiscard]] Shares between(Time from, Time to) const;
    /// The time in which it did the asker's own work, of which there are at most so many `operations`.
    [[nodiscard]] Time own(Time from, Time to, const Asker& asker, std::uint32_t operations) const;

private:
    struct Mark {
        Time from;
        Work work;
        bool idle;
        Shares before;

        [[nodiscard]] Shares until(Time time) const {
            Shares shares = before;
            if (idle) shares.idle += time - from;
            if (work.part == LatencyPart::gc) shares.gc += time - from;
            if (work.part == LatencyPart::map) shares.map += time - from;
            return shares;
        }
    };

    void mark(Time from, const Work& work, bool idle, Time horizon);
    /// How many marks are earlier.
    [[nodiscard]] std::size_t count_before(Time time) const;

    Fifo<Mark> marks_;
    Time upkeep_until_{};
};

}  // namespace ssdsim::detail
