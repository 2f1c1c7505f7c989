#include "cache/cdm/spy.hpp"

#include "support/drives.hpp"

namespace ssdsim::cdm {
namespace {

Factory declare_spy(Parameters& p) {
    std::string over;
    p.add_reference("over", over, "An FTL.");
    return [over](Wiring& wiring) {
        return std::make_unique<Spy>(wiring.context(), attach_device(wiring, "over", over));
    };
}

const Registration<ComponentType> spy_type({"spy", "Notes what passes.", declare_spy, ""});

}  // namespace

Config tiny(const std::string& scheme, std::uint64_t frames) {
    Config config = Config::parse(R"({
        "host": {"device": "cache"},
        "cache": {"type": "nvm_cache", "over": "ftl", "read_time": "10us", "write_time": "20us"},
        "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25},
        "nand": {"type": "nand", "channels": 1, "blocks_per_plane": 16, "pages_per_block": 4,
                 "read_time": "25us", "program_time": "200us", "erase_time": "1.5ms", "transfer_time": "100us"}})");
    return config.set("cache.scheme", scheme).set("cache.capacity", frames * page_bytes);
}

Ticket Spy::read(const Io& io) {
    notes.push_back({Note::Kind::read, shape().page_at(io.offset).value});
    return below().read(io);
}

Ticket Spy::write(const Io& io) {
    notes.push_back({Note::Kind::write, shape().page_at(io.offset).value});
    last_placement = io.placement;
    return below().write(io);
}

void Spy::set_listener(RemovablePages::Listener& listener) {
    listener_ = &listener;
    ftl_.set_listener(*this);
}

void Spy::drop(Lpn page) {
    below().trim_page(page, {});
    dropped(page, {});
}

Ticket Spy::dropped(Lpn page, Ticket after) {
    notes.push_back({Note::Kind::drop, page.value});
    return listener_->dropped(page, after);
}

SpyRig::SpyRig(Config config)
    : Rig(config.set("spy.type", "spy").set("spy.over", "ftl").set("cache.over", "spy")),
      cache_(dynamic_cast<NvmCache*>(drive.component("cache"))),
      spy_(dynamic_cast<Spy*>(drive.component("spy"))) {}

FlashCopy SpyRig::flash(std::uint64_t page) const {
    const std::optional<bool> removable = spy_->is_removable(Lpn(page));
    return !removable ? FlashCopy::invalid : *removable ? FlashCopy::removable : FlashCopy::valid;
}

}  // namespace ssdsim::cdm
