#pragma once

#include "ftl/ftl_traffic.hpp"
#include "ftl/store/page_store.hpp"

namespace ssdsim {

/// What a device that is built on a `PageStore` simply passes on to it. `Base` is a `Device` and an
/// `AgingDevice`.
template <class Base>
class StoreDevice : public Base {
public:
    Ticket flush(Ticket after) override { return writes_.all(store_.flush(after)); }
    void start_counting() final { store_.start(); }
    [[nodiscard]] Stamp peek(Lpn page) const final { return store_.peek(page); }
    void for_each_held(const PageRunVisitor& visit) const final {
        store_.map().for_each_run(Lpn(0), Lpn(this->shape().pages), visit);
    }
    void prefetch(Lpn page) const override { store_.prefetch(page); }
    Ticket recover(Ticket after) override { return store_.recover(after); }
    void persist(StateStream& state) override { store_.persist(state); }
    [[nodiscard]] double free_share() const final { return store_.free_share(); }

    [[nodiscard]] std::string description() const override { return store_.description(); }

    [[nodiscard]] std::string activity() const override {
        return human_count(traffic_.pages_written) + " pages written, " + store_.activity();
    }

    [[nodiscard]] std::vector<std::string> warnings() const override {
        FtlTraffic traffic = traffic_;
        if (store_.reads_unmapped()) traffic.unmapped_reads = 0;  // they did touch the flash
        const StoreCounters& work = store_.counters();
        std::vector<std::string> warnings =
            traffic.warnings(this->context(), work.gc.runs, work.gc.copies + work.wear.copies);
        if (const std::optional<std::string> warning = store_.warning()) warnings.push_back(*warning);
        return warnings;
    }

    [[nodiscard]] std::vector<std::string> notes() const override { return store_.notes(); }
    void audit() const override { store_.audit(); }

protected:
    /// `base` are the arguments of `Base`.
    template <class Medium, class... Args>
    StoreDevice(Wiring& wiring, Medium& medium, const StoreSettings& settings, std::uint64_t map_pages,
                Args&&... base)
        : Base(std::forward<Args>(base)...),
          store_(wiring, medium, settings, map_pages),
          traffic_(wiring.counters<FtlTraffic>()),
          writes_(this->engine()) {}

    /// For a map that is all in RAM.
    Ticket trim_pages(const Io& io) {
        return this->for_each_page(io, [&](const IoPage& page) {
            if (page.whole) store_.trim(page.lpn, io.after);
            return io.after;
        });
    }

    /// Counts and answers the read of a page, and leaves the flash to the caller.
    void deliver(const IoPage& page) {
        ++traffic_.pages_read;
        if (!store_.is_mapped(page.lpn)) ++traffic_.unmapped_reads;
        if (page.stamp != nullptr) page.deliver(store_.peek(page.lpn));
    }

    /// Calls `write_one(IoPage)` for each page.
    template <class WriteOne>
    Ticket write_pages(const Io& io, WriteOne write_one) {
        if (io.unprogrammed != nullptr) *io.unprogrammed -= store_.unprogrammed();
        const Ticket done = writes_.add(this->for_each_page(io, {}, write_one));
        if (io.unprogrammed != nullptr) *io.unprogrammed += store_.unprogrammed();
        return done;
    }

    /// Calls `locate(Lpn)` for each page, and reads it after the ticket that this returns. Those that share a
    /// flash page are one read.
    template <class Locate>
    Ticket read_packed(const Io& io, Locate locate) {
        const Ticket located = this->for_each_page(io, [&](const IoPage& page) {
            const Ticket found = locate(page.lpn);
            deliver(page);
            return found;
        });
        return store_.read_together(this->shape().page_at(io.offset), this->shape().pages_in(io), located);
    }

    /// Reads the page first if only a part of it is written.
    [[gnu::always_inline]] Ticket store_page(const IoPage& page, const Io& io, Ticket after) {
        const Stamp data = page.whole ? page.data() : store_.peek(page.lpn).patched(page.data());
        const Ticket assembled = page.whole ? after : store_.read(page.lpn, after);
        const Ticket done = store_.write(page.lpn, data, io.tag, assembled, io.placement);
        ++traffic_.pages_written;
        return done;
    }

    PageStore store_;
    FtlTraffic& traffic_;
    Outstanding writes_;
};

}  // namespace ssdsim
