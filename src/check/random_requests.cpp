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

}  // namespace

std::vector<Request> random_requests(const Config& config, std::uint64_t seed, std::size_t count) {
    const Drive drive(config);
    RequestMaker maker(drive.capacity(), drive.page_size(), seed);
    std::vector<Request> requests(count);
    for (Request& request : requests) request = maker.next();
    return requests;
}

}  // namespace ssdsim::contract
