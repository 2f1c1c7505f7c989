#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <deque>

#include "core/linked_device.hpp"

namespace ssdsim {
namespace {

struct ArraySettings {
    enum class Layout { volumes, concatenated, striped };

    std::vector<std::string> over;
    Layout layout = Layout::volumes;
    Bytes stripe = 64 * KiB;
    InterfaceSettings interface;

    void declare(Parameters& p) {
        p.add_references("over", over, "The members: any block devices with one page size.");
        p.add("layout", layout, kind::choice<Layout>({"volumes", "concatenated", "striped"}),
              "`volumes`: volume v of the trace goes to member v modulo their number. `concatenated`: end to "
              "end. `striped`: in turns of `stripe`, using as much of each as the smallest has.");
        p.add("stripe", stripe, kind::size(512, TiB),
              "For `striped`: what goes to one member before the next has its turn.");
        p.add(
            "link", interface.link, kind::optional(kind::rate()),
            "The bandwidth of a link that each member has to itself, each way. `host.link` is one for all.");
        p.add("command_time", interface.command_time, kind::time(),
              "What each member's own controller spends on a command. `host.command_time` is one for all.");
        p.add("command_cores", interface.command_cores, kind::count(1, 1024),
              "Each member's controller works on this many commands at once.");
        interface.declare_kinds(p);
        p.needs({"stripe"}, layout == Layout::striped, "layout=striped");
        p.needs({"command_cores"}, interface.command_time > 0ns, "a command_time");
        p.shape_no_state({"command_cores"});
    }
};

class DeviceArray final : public Device {
public:
    DeviceArray(Wiring& wiring, const ArraySettings& settings)
        : DeviceArray(wiring, settings, attach_members(wiring, settings)) {}

    Ticket read(const Io& io) override { return split(io, &Device::read); }
    Ticket write(const Io& io) override { return split(io, &Device::write); }
    Ticket trim(const Io& io) override { return split(io, &Device::trim); }

    Ticket flush(Ticket after) override {
        Ticket all = after;
        for (Device* member : members_) all = engine().join(all, member->flush(after));
        return all;
    }

    [[nodiscard]] Stamp peek(Lpn page) const override {
        const Extent extent = locate(shape().offset_of(page));
        return extent.member->peek(shape().page_at(extent.offset));
    }

    void for_each_held(const PageRunVisitor& visit) const override {
        const std::uint64_t stripe = settings_.stripe / shape().page_size;
        for (std::size_t index = 0; index < members_.size(); ++index) {
            members_[index]->for_each_held([&](Lpn first, std::uint64_t count) {
                if (settings_.layout != Layout::striped)
                    return visit(shape().page_at(index == 0 ? 0 : ends_[index - 1]) + first.value, count);
                // What a member has beyond the size of the smallest is no part of the array.
                const std::uint64_t end = std::min(first.value + count, shape().pages / members_.size());
                for (std::uint64_t at = first.value; at < end; at += stripe - at % stripe)
                    visit(Lpn((at / stripe * members_.size() + index) * stripe + at % stripe),
                          std::min(end - at, stripe - at % stripe));
            });
        }
    }

    void prefetch(Lpn page) const override {
        const Extent extent = locate(shape().offset_of(page));
        extent.member->prefetch(shape().page_at(extent.offset));
    }

    [[nodiscard]] Promise promise() const override {
        Promise weakest;
        for (const Device* member : members_) weakest = weakest.writing_through(member->promise());
        return weakest;
    }

    std::vector<Device*> backing() override { return members_; }
    void persist(StateStream& /*state*/) override {}

    [[nodiscard]] std::string description() const override {
        const std::array<std::string, 3> layouts{"a volume each", "end to end",
                                                 "in stripes of " + format_size(settings_.stripe)};
        return fmt::format("{} on {} devices, {}", human_size(static_cast<double>(shape().capacity())),
                           members_.size(), layouts[static_cast<std::size_t>(settings_.layout)]);
    }

    void report(const Figures& figures) const override {
        figures.count("accesses", counters_.accesses, "Reads, writes and trims received.");
        figures.count("member_accesses", counters_.member_accesses,
                      "The pieces in which they went to the members.");
    }

private:
    using Layout = ArraySettings::Layout;
    using Members = std::vector<Device*>;

    struct Counters {
        std::uint64_t accesses = 0;
        std::uint64_t member_accesses = 0;
    };

    /// From some byte of the array to the last that follows it on the same member.
    struct Extent {
        Device* member;
        Bytes offset;
        Bytes length;
    };

    DeviceArray(Wiring& wiring, const ArraySettings& settings, Members members)
        : Device(wiring.context(), joined_shape(wiring, settings, members)),
          settings_(settings),
          members_(std::move(members)),
          counters_(wiring.counters<Counters>()) {
        for (Device*& member : members_) {
            ends_.push_back((ends_.empty() ? 0 : ends_.back()) + member->shape().capacity());
            if (settings.interface.takes_time()) member = &connect(wiring, *member);
            if (shape().on_host) member = &wiring.across_link(*member);
        }
    }

    Device& connect(const Wiring& wiring, Device& member) {
        const InterfaceSettings& interface = settings_.interface;
        if (member.shape().on_host)
            wiring.fail(
                interface.link ? "link" : "command_time",
                "a member is a cache on the host, so no link or controller lies before it. Leave this "
                "out, or put the cache in the device");
        Link& link = links_.emplace_back(engine());
        link.set_rate(interface.link);
        return connected_.emplace_back(context(), member, link, interface);
    }

    static Members attach_members(Wiring& wiring, const ArraySettings& settings) {
        Members members;
        for (const std::string& name : settings.over) {
            members.push_back(&attach_device(wiring, "over", name));
            const Bytes first = members.front()->shape().page_size;
            if (const Bytes own = members.back()->shape().page_size; own != first)
                wiring.fail("over",
                            fmt::format("\"{}\" has pages of {} and \"{}\" of {}; give them one page_size",
                                        settings.over.front(), format_size(first), name, format_size(own)));
        }
        if (members.empty()) wiring.fail("over", "an array needs a member; name at least one");
        return members;
    }

    static Shape joined_shape(const Wiring& wiring, const ArraySettings& settings, const Members& members) {
        const Shape& first = members.front()->shape();
        Shape shape{first.page_size, 0, first.pages_per_block};
        Bytes smallest = first.capacity();
        for (const Device* member : members) {
            const Shape& own = member->shape();
            // Erase blocks show through only where they stay whole and aligned.
            const std::uint64_t aligned =
                settings.layout == Layout::striped ? settings.stripe / own.page_size : shape.pages;
            if (own.pages_per_block != shape.pages_per_block ||
                aligned % std::max(own.pages_per_block, 1U) != 0)
                shape.pages_per_block = 0;
            shape.pages += own.pages;
            shape.on_host |= own.on_host;
            smallest = std::min(smallest, own.capacity());
            if (settings.layout == Layout::volumes) shape.partitions.push_back(own.capacity());
        }
        if (settings.layout != Layout::striped) return shape;
        if (settings.stripe % shape.page_size != 0 || settings.stripe > smallest)
            wiring.fail(
                "stripe",
                fmt::format("expected a whole number of {} pages, and no more than the smallest member's {}",
                            format_size(shape.page_size), format_size(smallest)));
        shape.pages = (smallest - smallest % settings.stripe) / shape.page_size * members.size();
        return shape;
    }

    [[nodiscard]] Extent locate(Bytes offset) const {
        if (settings_.layout == Layout::striped) {
            const std::uint64_t turn = offset / settings_.stripe;
            const Bytes within = offset % settings_.stripe;
            return {members_[turn % members_.size()], turn / members_.size() * settings_.stripe + within,
                    settings_.stripe - within};
        }
        const auto index = static_cast<std::size_t>(std::ranges::upper_bound(ends_, offset) - ends_.begin());
        return {members_[index], offset - (index == 0 ? 0 : ends_[index - 1]), ends_[index] - offset};
    }

    Ticket split(const Io& io, Ticket (Device::*serve)(const Io&)) {
        ++counters_.accesses;
        Ticket all = io.after;
        Io piece = io;
        for (Bytes done = 0; done < io.length; done += piece.length) {
            const Extent extent = locate(io.offset + done);
            piece.offset = extent.offset;
            piece.length = std::min(extent.length, io.length - done);
            ++counters_.member_accesses;
            all = engine().join(all, (extent.member->*serve)(piece));
            if (piece.stamps != nullptr) piece.stamps += shape().pages_in(piece);
        }
        return all;
    }

    ArraySettings settings_;
    Members members_;
    std::deque<Link> links_;
    std::deque<LinkedDevice> connected_;
    std::vector<Bytes> ends_;  // of the members, laid end to end
    Counters& counters_;
};

const Registration<ComponentType> array_type({
    .name = "array",
    .help = "Several block devices as one, without redundancy.",
    .declare = factory_of<DeviceArray, ArraySettings>,
    .example = R"({"it": {"type": "array", "over": ["a", "b"], "layout": "striped", "stripe": "8KiB"},
                   "a": {"type": "hdd", "capacity": "256KiB"}, "b": {"type": "hdd", "capacity": "256KiB"}})",
});

}  // namespace
}  // namespace ssdsim
