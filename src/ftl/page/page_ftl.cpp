#include "ftl/store/store_ftl.hpp"

namespace ssdsim {
namespace {

class PageFtl final : public StoreFtl {
public:
    PageFtl(Wiring& wiring, const StoreSettings& settings)
        : StoreFtl(wiring, attach_nand(wiring, "over", settings.over), settings) {}

    Ticket read(const Io& io) override {
        if (store_.packs_pages()) return read_packed(io, [&](Lpn) { return io.after; });
        return for_each_page(io, {}, [&](const IoPage& page) {
            deliver(page);
            return store_.read(page.lpn, io.after);
        });
    }

    Ticket write(const Io& io) override {
        // Most writes are one whole page, and to set up the loop is a tenth of the work of one.
        const Lpn first = shape().page_at(io.offset);
        if (io.length != shape().page_size || io.offset != shape().offset_of(first) ||
            io.unprogrammed != nullptr)
            return write_any(io);
        return writes_.add(store_page({first, true, io.stamps}, io, io.after));
    }

    Ticket trim(const Io& io) override { return trim_pages(io); }

    std::uint64_t fill_quickly(std::uint64_t pages) override { return store_.fill_quickly(pages); }
    std::optional<std::uint64_t> age_quickly(std::uint64_t pages, Random& random,
                                             const std::atomic<bool>& interrupt) override {
        return store_.age_quickly(pages, random, interrupt);
    }

    void report(const Figures& figures) const override {
        traffic_.report(figures, traffic_.pages_written + store_.own_programs());
        store_.report(figures);
        figures.level("ram_bytes", 4 * shape().pages,
                      "RAM that the map would take in a controller: 4 bytes a page.");
    }

private:
    [[gnu::noinline]] Ticket write_any(const Io& io) {
        return write_pages(io, [&](const IoPage& page) { return store_page(page, io, io.after); });
    }
};

const Registration<ComponentType> page_ftl_type({
    .name = "page_ftl",
    .help = "A page-mapped FTL with its whole map in RAM.",
    .declare = factory_of<PageFtl, StoreSettings>,
    .example = R"({"it": {"type": "page_ftl", "over": "nand", "spare": 0.25},
                   "nand": {"type": "nand", "channels": 2, "blocks_per_plane": 16, "pages_per_block": 4,
                            "bits_per_cell": 2}})",
    .more_figures = StoreSettings::more_figures(),
});

}  // namespace
}  // namespace ssdsim
