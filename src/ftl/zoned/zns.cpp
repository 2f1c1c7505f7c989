#include "ftl/zoned/zns.hpp"

#include <cmath>

#include "ssdsim/core/state.hpp"

namespace ssdsim {

Zns::Zns(Wiring& wiring, const ZnsSettings& settings, Nand& nand, const ZoneLayout& layout)
    : Device(wiring.context(), {layout.block_size, layout.end() / layout.block_size}),
      settings_(settings),
      nand_(nand),
      layout_(layout),
      parts_(static_cast<std::uint32_t>(nand.geometry().page_size / layout.block_size)),
      part_bits_(std::countr_zero(parts_)),
      counters_(wiring.counters<Counters>()),
      zones_(wiring.durable<Zones>(context().memory, layout)),
      flash_(wiring, nand, settings.zone_dies.value_or(nand.dies()), layout.count),
      open_pages_(wiring.durable<Table<PageContent>>(
          context().memory, std::size_t{context().checking ? layout.count : 1} * parts_)),
      pending_(context().memory, layout.count),
      controller_(engine(), LatencyPart::controller),
      writes_(engine()) {
    nand.divide_pages(parts_);
}

void Zns::refuse(const Request& request) const {
    throw Fault("a layer broke a rule of the zones: " + zones_.complaint(request));
}

Ticket Zns::read(const Io& io) {
    const std::uint64_t blocks = shape().pages_in(io);
    counters_.pages_read += blocks;
    counters_.unwritten_reads += blocks;
    for (std::uint64_t i = 0; io.stamps != nullptr && i < blocks; ++i)
        io.stamps[i] = peek(shape().page_at(io.offset) + i);
    Ticket all = io.after;
    const Bytes end = io.offset + io.length;
    for (Zone zone = layout_.zone_at(io.offset); layout_.start(zone) < end; ++zone) {
        const Bytes start = layout_.start(zone);
        const std::uint64_t first = shape().page_at(std::max(io.offset, start) - start).value;
        const std::uint64_t last = std::min(shape().page_at(end - 1 - start).value + 1, blocks_written(zone));
        if (first < last) all = engine().join(all, read_zone(zone, first, last, io.after));
    }
    return all;
}

/// Its blocks from `first` up to `end`, which have been written.
Ticket Zns::read_zone(Zone zone, std::uint64_t first, std::uint64_t end, Ticket after) {
    counters_.unwritten_reads -= end - first;
    Ticket all;
    while (first < end) {
        const auto parts =
            static_cast<std::uint32_t>(std::min<std::uint64_t>(parts_ - part_of(first), end - first));
        all = engine().join(all, is_in_open_page(zone, first)
                                     ? pending_[zone].open_page
                                     : nand_.read_parts(flash_.page(zone, flash_page(first)), parts, cause(),
                                                        after, part_of(first)));
        first += parts;
    }
    return all;
}

Ticket Zns::write(const Io& io) {
    const Request request{.op = Op::write, .offset = io.offset, .length = io.length};
    if (zones_.check(request) != CommandStatus::ok) refuse(request);
    const Zone zone = layout_.zone_at(io.offset);
    if (!is_open(zones_.state(zone))) open(zone, ZoneState::implicitly_open);
    if (!flash_.has_blocks(zone)) flash_.take_blocks(zone);

    Pending& pending = pending_[zone];
    const Ticket after = engine().join(io.after, pending.command);
    Ticket all;
    const Stamp* data = context().checking ? io.stamps : nullptr;
    std::int64_t unprogrammed = -std::int64_t{pending.from_host};
    for (std::uint64_t block = blocks_written(zone), end = block + shape().pages_in(io); block < end;) {
        const std::uint32_t part = part_of(block);
        const auto parts = static_cast<std::uint32_t>(std::min<std::uint64_t>(parts_ - part, end - block));
        for (std::uint32_t i = 0; data != nullptr && i < parts; ++i) open_page(zone)[part + i].data = *data++;
        const Ticket arrived = engine().join(pending.open_page, after);
        if (part + parts == parts_) {
            all = engine().join(all, nand_.program_parts(flash_.page(zone, flash_page(block)),
                                                         open_page(zone), cause(), arrived));
            pending = {pending.command, {}, 0};
        } else {
            context().power.step();
            all = engine().join(all, after);
            pending = {pending.command, arrived, pending.from_host + parts};
        }
        block += parts;
        zones_.set_written(zone, block * layout_.block_size);
        counters_.pages_written += parts;
    }
    if (io.unprogrammed != nullptr) *io.unprogrammed += unprogrammed + pending.from_host;
    if (zones_.written(zone) == layout_.capacity) fill(zone);
    return writes_.add(all);
}

Ticket Zns::manage_zone(Op op, Zone zone, Ticket after) {
    const Request command{.op = op, .offset = layout_.start(zone)};
    if (zones_.check(command) != CommandStatus::ok) refuse(command);
    after = engine().join(after, pending_[zone].command);
    Ticket done;
    if (op == Op::zone_reset) {
        done = reset(zone, after);
    } else if (op == Op::zone_finish && zones_.state(zone) != ZoneState::full && zones_.written(zone) != 0) {
        done = finish(zone, after);
    } else {
        context().power.step();
        if (op == Op::zone_open) open(zone, ZoneState::explicitly_open);
        if (op == Op::zone_close) zones_.set_state(zone, ZoneState::closed);
        if (op == Op::zone_finish) fill(zone);
        done = controller_.serve(op == Op::zone_open ? settings_.open_time : settings_.close_time, after);
    }
    counters_.resets += op == Op::zone_reset ? 1 : 0;
    counters_.finishes += op == Op::zone_finish ? 1 : 0;
    return pending_[zone].command = done;
}

Ticket Zns::finish(Zone zone, Ticket after) {
    const Ticket begun =
        controller_.serve(settings_.finish_time, engine().join(after, pending_[zone].open_page));
    const auto pad = [&](std::uint32_t page, std::uint32_t part) {
        std::ranges::fill(open_page(zone).subspan(part), PageContent{});
        const Ticket padded =
            nand_.program_parts(flash_.page(zone, page), open_page(zone), Cause::padding, begun);
        counters_.padding += parts_ - part;
        return padded;
    };
    // The zone is full from its first program on. If the power then fails, the rest stays erased.
    std::uint32_t page = flash_page(blocks_written(zone));
    Ticket all = pad(page++, part_of(blocks_written(zone)));
    fill(zone);
    pending_[zone] = {};
    if (nand_.only_counts()) {
        flash_.count_programs(zone, page);
        counters_.padding += std::uint64_t{flash_.pages() - page} * parts_;
        return all;
    }
    for (; page < flash_.pages(); ++page) all = engine().join(all, pad(page, 0));
    return all;
}

Ticket Zns::reset(Zone zone, Ticket after) {
    const double share = static_cast<double>(zones_.written(zone)) / static_cast<double>(layout_.capacity);
    const Time time = settings_.reset_time +
                      Time(std::llround(share * static_cast<double>(settings_.full_reset_time.count())));
    context().power.step();
    if (is_active(zones_.state(zone))) counters_.dropped += part_of(blocks_written(zone));
    zones_.set_state(zone, flash_.is_last_life(zone) ? ZoneState::offline : ZoneState::empty);
    zones_.set_written(zone, 0);
    pending_[zone] = {};
    const Ticket done = controller_.serve(time, after);
    const InternalWork own(context().origin);
    flash_.release(zone, done);
    return done;
}

Stamp Zns::peek(Lpn page) const {
    const Zone zone = layout_.zone_at(shape().offset_of(page));
    const std::uint64_t block = page - shape().page_at(layout_.start(zone));
    if (block >= blocks_written(zone)) return {};
    return is_in_open_page(zone, block) ? open_page(zone)[part_of(block)].data
                                        : nand_.data(flash_.page(zone, flash_page(block)), part_of(block));
}

void Zns::for_each_held(const PageRunVisitor& visit) const {
    for (Zone zone; zone.value < layout_.count; ++zone)
        if (zones_.written(zone) != 0) visit(shape().page_at(layout_.start(zone)), blocks_written(zone));
}

Ticket Zns::recover(Ticket after) {
    for (const ZoneState state : {ZoneState::implicitly_open, ZoneState::explicitly_open})
        for (const Zone zone : zones_.in_state(state)) zones_.set_state(zone, ZoneState::closed);
    return flash_.recover(after);
}

std::uint64_t Zns::fill_quickly(std::uint64_t pages) {
    for (Zone zone; layout_.start(zone + 1) <= pages * layout_.block_size; ++zone) {
        flash_.take_blocks(zone);
        flash_.count_programs(zone, 0);
        zones_.set_written(zone, layout_.capacity);
        fill(zone);
        label(zone);
    }
    return pages;
}

/// Under `--check`: gives what a zone is taken to hold to blocks that were not written one by one.
void Zns::label(Zone zone) {
    const Lpn first = shape().page_at(layout_.start(zone));
    for (std::uint64_t block = 0; context().checking && block < blocks_written(zone); ++block) {
        const PageContent content{Stamp::of(first + block, 1)};
        if (is_in_open_page(zone, block)) {
            open_page(zone)[part_of(block)] = content;
        } else {
            nand_.relabel(flash_.page(zone, flash_page(block)), part_of(block), content);
        }
    }
}

void Zns::persist(StateStream& state) {
    zones_.persist(state);
    flash_.persist(state);
    if (!state.loading()) return;
    audit();
    for (Zone zone; zone.value < layout_.count; ++zone) label(zone);
}

void Zns::audit() const {
    zones_.audit();
    for (Zone zone; zone.value < layout_.count; ++zone) {
        const std::uint64_t blocks = blocks_written(zone), programmed = flash_.programmed(zone);
        require(zones_.state(zone) <= ZoneState::closed ? programmed == flash_page(blocks)
                                                        : programmed * parts_ >= blocks,
                "a zone is programmed as far as it is written");
        require(blocks == 0 || flash_.has_blocks(zone), "a zone that is written has blocks");
    }
}

}  // namespace ssdsim
