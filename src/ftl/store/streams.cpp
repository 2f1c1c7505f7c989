#include "ftl/store/streams.hpp"

#include <fmt/core.h>

namespace ssdsim {

Streams::Streams(Wiring& wiring, const StoreSettings& settings, std::uint64_t pages)
    : count_(settings.streams),
      by_(settings.stream_by),
      counters_(wiring.counters<Counters>()),
      stream_of_(wiring.context().memory, several() ? pages : 0) {
    if (by_ == StoreSettings::StreamBy::classifier)
        classifier_.emplace(wiring.context().memory, pages, count_);
}

Lane Streams::place(Lpn page, Placement placement) {
    if (classifier_) return classifier_->classify(page);
    const Lane asked = by_ == StoreSettings::StreamBy::volume ? placement.volume : placement.stream;
    if (asked >= count_) ++counters_.folded;
    return asked % count_;
}

void Streams::copied(std::span<const Lpn> pages) {
    if (!several()) return;
    for (const Lpn page : pages)
        if (has(page)) ++counters_.copied[stream_of_[page]];
}

void Streams::report(const Figures& figures) const {
    if (!several()) return;
    for (Lane stream = 0; stream < count_; ++stream) {
        const Figures of = figures.within(fmt::format("streams.{}", stream));
        const std::uint64_t written = counters_.written[stream];
        of.count("pages_written", written, "Pages that were written to this stream.");
        of.count("copies", counters_.copied[stream], "Copies of its pages, by GC and for any other cause.");
        of.ratio("waf", written + counters_.copied[stream], written, "The two together over the first.");
    }
}

std::optional<std::string> Streams::warning() const {
    if (counters_.folded == 0) return std::nullopt;
    return fmt::format(
        "{} pages were written with a {} of {} or more, and share the stream of its remainder. Raise "
        "`streams` to keep them apart",
        human_count(counters_.folded), by_ == StoreSettings::StreamBy::volume ? "volume" : "stream", count_);
}

}  // namespace ssdsim
