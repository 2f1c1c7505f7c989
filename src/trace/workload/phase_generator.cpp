#include "trace/workload/phase_generator.hpp"

#include <algorithm>
#include <cmath>

#include "ssdsim/core/error.hpp"

namespace ssdsim {
namespace {

std::vector<double> operation_weights(const WorkloadPhase& phase) {
    const double reads = 1 - phase.write_ratio - phase.trim_ratio - phase.flush_ratio;
    return {reads < 1e-9 ? 0 : reads, phase.write_ratio, phase.trim_ratio, phase.flush_ratio};  // as in `Op`
}

Bytes times(double factor, Bytes bytes) {
    return static_cast<Bytes>(std::min(std::ceil(factor * static_cast<double>(bytes)), 0x1p63));
}

[[noreturn]] void out_of_time() {
    throw InputError("workload.interval: the workload would last over 146 years. Lower it, or `requests`");
}

}  // namespace

PhaseGenerator::PhaseGenerator(const WorkloadPhase& phase, const WorkloadTarget& target)
    : phase_(phase), op_(operation_weights(phase)), stream_(phase, target) {
    if (const std::optional<WorkloadPhase> own = phase.of_writes())
        writes_apart_ = std::make_unique<Stream>(*own, target);
    if (phase.drive_writes) {
        most_written_ = times(*phase.drive_writes, target.capacity);
    } else if (phase.requests) {
        most_requests_ = *phase.requests;
    }
    if (phase.bytes)
        most_covered_ = phase.bytes->percent
                            ? times(*phase.bytes->percent / 100, stream_.addresses.footprint())
                            : phase.bytes->absolute;
    escorted_ = phase.flush_every != 0 || phase.flush_at_end || phase.trim_first;
    plain_ = is_plain();
}

double PhaseGenerator::progress() const {
    const auto share = [](std::uint64_t done, std::uint64_t most) {
        return static_cast<double>(done) / static_cast<double>(std::max<std::uint64_t>(most, 1));
    };
    return std::min(1.0, std::max({share(requests_, most_requests_), share(written_, most_written_),
                                   share(covered_, most_covered_),
                                   share(lasted_.count(), phase_.duration.value_or(end_of_time).count())}));
}

bool PhaseGenerator::is_plain() const {
    const WorkloadPhase& p = phase_;
    return stream_.addresses.plain() && p.sizes.size() == 1 && p.size_deviation == 0 && p.flush_ratio == 0 &&
           p.arrival != WorkloadPhase::Arrival::poisson && !p.drive_writes && !p.bytes && !p.duration &&
           !escorted_ && !writes_apart_ && !p.writes.interval;
}

std::size_t PhaseGenerator::generate(std::span<Request> batch, Random& random, Time& now,
                                     const std::optional<Source::Room>& room) {
    if (!began_) {
        if (room && !room->closed) now = std::max(now, room->time);
        began_ = room && room->closed ? room->time : now;
        due_ = {now, now};
        last_time_ = now;
    }
    if (room) batch = batch.first(1);
    if (plain_) return generate_plain(batch, random, now);
    std::size_t count = 0;
    while (escorted_ && count < batch.size() && next(batch[count], random, room)) ++count;
    while (!escorted_ && count < batch.size() && draw(batch[count], random, room)) ++count;
    now = std::max({due_[0], due_[1], last_time_});
    // The next phase starts on time.
    if (phase_.duration && !(room && room->closed)) now = std::min(now, *began_ + *phase_.duration);
    return count;
}

/// The same requests as the general loop gives, for uniform addresses with one size.
std::size_t PhaseGenerator::generate_plain(std::span<Request> batch, Random& random, Time& now) {
    batch = batch.first(std::min<std::uint64_t>(batch.size(), most_requests_ - requests_));
    const Time interval = phase_.interval;
    if (interval > 0ns && static_cast<std::size_t>((end_of_time - now) / interval) < batch.size())
        out_of_time();
    const bool mixed = !op_.certain();
    Op op = mixed ? Op::read : static_cast<Op>(op_.draw(random));
    const AddressPicker& addresses = stream_.addresses;
    const Bytes first = addresses.first(), align = addresses.align(), length = phase_.sizes[0];
    const std::uint64_t slots = addresses.slots();
    // Local copies stay in registers.
    Random local = random;
    Time time = now;
    for (Request& request : batch) {
        if (mixed) op = static_cast<Op>(op_.draw(local));
        request = {.time = time, .op = op, .offset = first + local.below(slots) * align, .length = length};
        time += interval;
    }
    random = local;
    now = time;
    requests_ += batch.size();
    return batch.size();
}

/// A request that is drawn, or one of those that go with it.
bool PhaseGenerator::next(Request& request, Random& random, const std::optional<Source::Room>& room) {
    if (!held_.empty()) {
        request = held_.back();
        held_.pop_back();
        return true;
    }
    if (ended_) return false;
    const bool flush_due = phase_.flush_every != 0 && writes_ != 0 && writes_ % phase_.flush_every == 0;
    const Request flush{.time = last_time_, .op = Op::flush};
    if (!draw(request, random, room)) {
        ended_ = true;
        request = flush;
        return phase_.flush_at_end;
    }
    if (phase_.trim_first && request.op == Op::write) {
        held_.push_back(request);
        request.op = Op::trim;
    }
    if (flush_due) held_.push_back(std::exchange(request, flush));
    return true;
}

inline bool PhaseGenerator::draw(Request& request, Random& random, const std::optional<Source::Room>& room) {
    if (requests_ >= most_requests_ || written_ >= most_written_ || covered_ >= most_covered_) return false;
    const Time earliest = room && !room->closed ? std::max(room->time, last_time_) : last_time_;
    const Op op = draw_op(random, earliest);
    request = {.time = std::max(due(op), last_time_), .op = op};
    if (phase_.duration) {
        lasted_ =
            (room && room->closed ? room->time : std::max(request.time, earliest)) - began_.value_or(0ns);
        if (lasted_ >= *phase_.duration) return false;
    }
    Stream& stream = op == Op::write && writes_apart_ ? *writes_apart_ : stream_;
    if (op != Op::flush) {
        request.length = draw_size(stream, random);
        const bool in_run = stream.addresses.place(request, random);
        if (phase_.keep_direction) keep_direction(request, in_run);
    }
    ++requests_;
    covered_ += request.length;
    if (request.op == Op::write) {
        ++writes_;
        written_ += request.length;
    }
    last_time_ = request.time;
    const Time wait = gap(request, stream, random);
    due(op) += wait;
    if (due(op) > end_of_time) out_of_time();
    if (phase_.duration && !room && phase_.is_unbounded() &&
        (op == Op::write ? phase_.writes.interval : std::nullopt).value_or(phase_.interval) == 0ns)
        throw InputError(
            "workload.duration: with an interval of 0 it would never pass. Raise that, or replay it closed");
    return true;
}

inline Op PhaseGenerator::draw_op(Random& random, Time now) {
    const auto op = static_cast<Op>(op_.draw(random));
    if (!phase_.writes.interval || !moves_data(op) || op_.certain() || phase_.write_ratio == 0) return op;
    const Op other = op == Op::read ? Op::write : Op::read;
    return due(op) > now && due(other) < due(op) ? other : op;
}

inline Bytes PhaseGenerator::draw_size(const Stream& stream, Random& random) const {
    const Bytes size = stream.sizes[stream.size.draw(random)];
    return phase_.size_deviation == 0 ? size : vary_size(size, stream, random);
}

Bytes PhaseGenerator::vary_size(Bytes size, const Stream& stream, Random& random) const {
    const auto reach = static_cast<double>(phase_.size_reach(size));
    if (reach == 0) return size;
    const Bytes step = stream.addresses.align();
    const double deviation = phase_.size_deviation * static_cast<double>(size) / static_cast<double>(step);
    const double steps = deviation * draw_normal_within(random, (reach + 0.5) / deviation);
    return size + static_cast<Bytes>(std::llround(std::clamp(steps, -reach, reach))) * step;
}

void PhaseGenerator::keep_direction(Request& request, bool in_run) {
    if (!in_run) direction_.reset();
    if (request.op == Op::trim) return;
    if (direction_) request.op = *direction_;
    direction_ = request.op;
}

inline Time PhaseGenerator::gap(const Request& request, const Stream& stream, Random& random) const {
    const Time interval =
        request.op == Op::write ? phase_.writes.interval.value_or(phase_.interval) : phase_.interval;
    const bool poisson = phase_.arrival == WorkloadPhase::Arrival::poisson;
    if (!poisson && !phase_.interval_by_size) return interval;
    double scale = poisson ? draw_exponential(random) : 1;
    if (phase_.interval_by_size)
        scale *= std::max(
            1.0, static_cast<double>(request.length) / static_cast<double>(stream.addresses.smallest()));
    return Time(std::llround(std::min(scale * static_cast<double>(interval.count()), 0x1p62)));
}

}  // namespace ssdsim
