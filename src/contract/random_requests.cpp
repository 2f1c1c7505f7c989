#include <algorithm>

#include "ssdsim/core/random.hpp"
#include "ssdsim/testing/contract.hpp"

namespace ssdsim::contract {
namespace {

class RequestMaker {
public:
    RequestMaker(Bytes capacity, Bytes page_size, std::uint64_t seed)
        : page_size_(page_size), pages_(capacity / page_size), random_(seed) {}

    Request next() {
        if (random_.chance(0.02)) change_style();
        if (random_.chance(0.5))
            time_ += Time(random_.below(random_.chance(0.05) ? 3'000'000'000 : 1'000'000));
        Request request{.time = time_, .op = next_op()};
        if (request.op == Op::flush) return request;
        request.stream = static_cast<std::uint16_t>(random_.below(4));

        const std::uint64_t first = next_page();
        std::uint64_t count = random_.chance(0.7) ? 1 : 1 + random_.below(8);
        if (random_.chance(0.005)) count = pages_;
        count = std::min(count, pages_ - first);
        cursor_ = first + count - 1;
        request.offset = first * page_size_;
        request.length = count * page_size_;
        if (random_.chance(0.15)) {
            const Bytes skipped = random_.below(page_size_);
            request.offset += skipped;
            request.length -= skipped;
            request.length -= random_.below(std::min(request.length, page_size_));
        }
        return request;
    }

private:
    enum class Style { uniform, hot, run, stride };

    void change_style() {
        style_ = static_cast<Style>(random_.below(4));
        stride_ = 2 + random_.below(7);
    }

    Op next_op() {
        const double draw = random_.unit();
        return draw < 0.66 ? Op::write : draw < 0.92 ? Op::read : draw < 0.97 ? Op::trim : Op::flush;
    }

    std::uint64_t next_page() {
        switch (style_) {
            case Style::uniform: break;
            case Style::hot: return random_.below(pages_ / 10 + 1);
            case Style::run: return (cursor_ + 1) % pages_;
            case Style::stride: return random_.below(pages_) / stride_ * stride_;
        }
        return random_.below(pages_);
    }

    Bytes page_size_;
    std::uint64_t pages_;
    Random random_;
    Time time_{};
    Style style_ = Style::uniform;
    std::uint64_t stride_ = 2;
    std::uint64_t cursor_ = 0;
};

/// One that may well break a rule.
Request draw_zone_request(const Zones& zones, Random& random) {
    constexpr std::array ops{Op::write,      Op::write,       Op::write,     Op::write,  Op::write,
                             Op::append,     Op::append,      Op::append,    Op::append, Op::append,
                             Op::read,       Op::read,        Op::read,      Op::flush,  Op::zone_open,
                             Op::zone_close, Op::zone_finish, Op::zone_reset};
    const ZoneLayout& layout = zones.layout();
    const Zone zone(static_cast<std::uint32_t>(random.below(layout.count)));
    const auto blocks = [&](Bytes most) {
        return (1 + random.below(most / layout.block_size)) * layout.block_size;
    };
    Request request{.op = ops[random.below(ops.size())], .offset = layout.start(zone)};
    if (request.op == Op::flush) return {.op = Op::flush};
    if (request.op == Op::write) request.offset = zones.write_pointer(zone);
    if (request.op == Op::read) request.offset += blocks(layout.capacity) - layout.block_size;
    if (has_length(request.op))
        request.length = blocks(random.chance(0.1) ? layout.capacity : 3 * layout.block_size);
    if (manages_zones(request.op) && random.chance(0.05)) request.length = 3 * layout.size;
    return request;
}

/// Which are sound goes by the zones, so a drive takes them as they are drawn. `zone_open` is for one zone,
/// since after a power cut a range would have others to open.
std::vector<Request> random_zone_requests(Config config, std::uint64_t seed, std::size_t count) {
    Drive drive(config.set("host.power_cut_every", 0).set("host.power_cut_at", Json::list()));
    Random random(seed);
    std::vector<Request> requests;
    for (Time time{}; requests.size() < count;) {
        Request request = draw_zone_request(*drive.zones(), random);
        if (request.op == Op::zone_open) request.length = 0;
        if (drive.zones()->check(request) != CommandStatus::ok) continue;
        if (!requests.empty() && random.chance(0.5)) time += Time(random.below(3'000'000));
        request.time = time;
        drive.submit(requests.emplace_back(request));
    }
    return requests;
}

}  // namespace

std::vector<Request> random_requests(const Config& config, std::uint64_t seed, std::size_t count) {
    const Drive drive(config);
    if (drive.zones() != nullptr) return random_zone_requests(config, seed, count);
    RequestMaker maker(drive.capacity(), drive.page_size(), seed);
    std::vector<Request> requests(count);
    for (Request& request : requests) request = maker.next();
    return requests;
}

}  // namespace ssdsim::contract
