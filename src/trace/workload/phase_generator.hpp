#pragma once

#include <array>
#include <optional>
#include <span>

#include "trace/workload/addresses.hpp"

namespace ssdsim {

/// Makes the requests of one phase.
class PhaseGenerator {
public:
    /// `phase` outlives it. Throws an InputError if that does not fit the target.
    PhaseGenerator(const WorkloadPhase& phase, const WorkloadTarget& target);

    /// Fills the front of `batch`, and returns how many; 0 at the end. The phase starts at `now`, which is
    /// moved on to where the next would. With `room` it gives one request.
    std::size_t generate(std::span<Request> batch, Random& random, Time& now,
                         const std::optional<Source::Room>& room);

    [[nodiscard]] double progress() const;

private:
    /// The sizes and addresses of all requests, or of the writes or the others alone.
    struct Stream {
        Stream(const WorkloadPhase& phase, const WorkloadTarget& target)
            : sizes(phase.sizes), size(phase.weights_of_sizes()), addresses(phase, target) {}

        std::vector<Bytes> sizes;
        WeightedChoice size;
        AddressPicker addresses;
    };

    static constexpr std::uint64_t no_limit = ~std::uint64_t{0};

    [[nodiscard]] bool is_plain() const;
    std::size_t generate_plain(std::span<Request> batch, Random& random, Time& now);
    bool next(Request& request, Random& random, const std::optional<Source::Room>& room);
    [[gnu::always_inline]] inline bool draw(Request& request, Random& random,
                                            const std::optional<Source::Room>& room);
    Op draw_op(Random& random, Time now);
    Time& due(Op op) { return due_[op == Op::write && phase_.writes.interval ? 1 : 0]; }
    Bytes draw_size(const Stream& stream, Random& random) const;
    [[gnu::noinline]] Bytes vary_size(Bytes size, const Stream& stream, Random& random) const;
    void keep_direction(Request& request, bool in_run);
    Time gap(const Request& request, const Stream& stream, Random& random) const;

    const WorkloadPhase& phase_;
    WeightedChoice op_;
    Stream stream_;
    std::unique_ptr<Stream> writes_apart_;
    // What ends it, and how far it has come.
    std::uint64_t most_requests_ = no_limit;
    Bytes most_written_ = no_limit;
    Bytes most_covered_ = no_limit;
    std::uint64_t requests_ = 0;
    Bytes written_ = 0;
    Bytes covered_ = 0;
    std::optional<Time> began_;  // by the clock that `duration` goes by
    Time lasted_{};

    std::array<Time, 2> due_{};  // the second is of writes that keep a pace of their own
    Time last_time_{};
    std::uint64_t writes_ = 0;
    std::vector<Request> held_;    // the last goes first
    std::optional<Op> direction_;  // of the run under way
    bool ended_ = false;
    bool escorted_ = false;  // flushes or trims go with the requests that are drawn
    bool plain_ = false;
};

}  // namespace ssdsim
