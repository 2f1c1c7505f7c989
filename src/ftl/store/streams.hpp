#pragma once

#include <array>
#include <optional>
#include <span>

#include "ftl/store/heat_classifier.hpp"
#include "ftl/store/lanes.hpp"
#include "ssdsim/core/device.hpp"

namespace ssdsim {

/// Gives each write its stream, and counts what each stream costs. With one stream it keeps nothing.
/// The pages of a map in flash, which follow the logical `pages`, belong to none.
class Streams {
public:
    Streams(Wiring& wiring, const StoreSettings& settings, std::uint64_t pages);

    [[nodiscard]] Lane count() const { return count_; }
    [[nodiscard]] bool several() const { return count_ > 1; }
    [[nodiscard]] Lane choose(Lpn page, Placement placement) {
        return has(page) ? place(page, placement) : 0;
    }
    void written(Lpn page, Lane stream) {
        if (!has(page)) return;
        stream_of_[page] = static_cast<std::uint8_t>(stream);
        ++counters_.written[stream];
    }
    void copied(std::span<const Lpn> pages);
    void restore(Lpn page, Lane stream) {
        if (has(page)) stream_of_[page] = static_cast<std::uint8_t>(stream);
    }

    [[nodiscard]] Lane stream_of(Lpn page) const { return has(page) ? stream_of_[page] : 0; }

    void persist(StateStream& state) {
        state.column("streams", stream_of_, count_ - 1);
        if (classifier_) classifier_->persist(state);
    }
    void report(const Figures& figures) const;
    [[nodiscard]] std::optional<std::string> warning() const;

private:
    struct Counters {
        std::array<std::uint64_t, StoreSettings::max_streams> written{};
        std::array<std::uint64_t, StoreSettings::max_streams> copied{};
        std::uint64_t folded = 0;
    };

    [[nodiscard]] bool has(Lpn page) const { return page.value < stream_of_.size(); }
    Lane place(Lpn page, Placement placement);

    Lane count_;
    StoreSettings::StreamBy by_;
    Counters& counters_;
    Table<std::uint8_t, Lpn> stream_of_;
    std::optional<HeatClassifier> classifier_;
};

}  // namespace ssdsim
