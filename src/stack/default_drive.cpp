#include "ssdsim/sim/default_drive.hpp"

#include <fmt/core.h>

#include "ssdsim/core/error.hpp"
#include "ssdsim/media/flash.hpp"
#include "trace/footprint.hpp"

namespace ssdsim {
namespace {

/// A source that ends early once a flag is raised.
class InterruptibleSource final : public Source {
public:
    InterruptibleSource(Source& source, const std::atomic<bool>* interrupt)
        : source_(source), interrupt_(interrupt) {}

    std::size_t read(std::span<Request> batch) override {
        return interrupt_ != nullptr && *interrupt_ ? 0 : source_.read(batch);
    }
    void rewind() override { source_.rewind(); }
    [[nodiscard]] std::string name() const override { return source_.name(); }

private:
    Source& source_;
    const std::atomic<bool>* interrupt_;
};

}  // namespace

DefaultDrive DefaultDrive::of(const std::vector<std::string>& traces, const TraceOptions& options,
                              const std::atomic<bool>* interrupt) {
    constexpr std::uint64_t channels = 8;
    constexpr std::uint64_t pages_per_block = 64;
    constexpr Bytes page_size = 4 * KiB;
    constexpr double spare = 0.15;

    std::unique_ptr<Source> source = open_traces(traces, options, true);
    InterruptibleSource pass(*source, interrupt);
    // `host.addresses=fit` hands out the drive in extents of this size.
    const Bytes footprint = measure_footprint(pass, MiB).bytes;
    source->rewind();

    const bool files = source->is_file_level();
    const Bytes needed = (files ? 2 : 1) * footprint + MiB;  // files leave holes as they grow and go
    Bytes flash = GiB;
    for (; share_of(flash, 1 - spare) < needed; flash *= 2)
        if (2 * flash / page_size > Geometry::max_pages)
            throw InputError(
                fmt::format("{}: its footprint of {} is too large for the default drive. Give a --config "
                            "with larger pages, or with host.addresses=wrap",
                            source->name(), human_size(static_cast<double>(footprint))));

    Json document;
    document["description"] = fmt::format(
        "The default drive{}: the config `ssd` with {} of flash, for a footprint of {}.",
        files ? " under a file_cache" : "", format_size(flash), human_size(static_cast<double>(footprint)));
    if (files) document["files"] = Json::object({{"type", "file_cache"}, {"over", "ftl"}});
    document["ftl"] = Json::object({{"type", "page_ftl"}, {"over", "nand"}, {"spare", spare}});
    document["nand"] = Json::object({{"type", "nand"},
                                     {"channels", channels},
                                     {"blocks_per_plane", flash / (channels * pages_per_block * page_size)},
                                     {"pages_per_block", pages_per_block},
                                     {"page_size", page_size}});
    return {Config(std::move(document), "the default drive"), std::move(source)};
}

}  // namespace ssdsim
