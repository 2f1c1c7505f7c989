#pragma once

#include <functional>

#include "host/traffic.hpp"
#include "ssdsim/trace/source.hpp"

namespace ssdsim {

/// One round of one named phase, counted from 1. 0 is any other part of a run.
using Stretch = std::uint32_t;

inline Stretch stretch_of(const std::optional<Source::Phase>& phase, std::uint32_t rounds) {
    return phase ? static_cast<Stretch>(1 + phase->name * rounds + phase->round) : 0;
}

/// The figures of a source's named phases.
class PhaseFigures {
public:
    /// `programmed` gives the bytes that flash has been programmed with, if all of them are for this source.
    explicit PhaseFigures(Source::Phases phases = {}, std::function<Bytes()> programmed = {});

    [[nodiscard]] const std::vector<std::string>& names() const { return plan_.names; }
    void issued(Stretch stretch, const Request& request, Time arrival);
    void failed(Stretch stretch, const Request& request) {
        if (stretch != 0) phases_[phase_of(stretch)].traffic.failed(request);
    }
    void completed(Stretch stretch, const Completion& completion, bool explained);
    void report(const Figures& figures, const Reporting& reporting) const;

private:
    struct Phase {
        Traffic traffic;
        Bytes programmed = 0;
    };

    /// A phase may come several times in a round. The time between is not its own.
    struct Round {
        std::uint64_t completed = 0;
        std::uint64_t in_flight = 0;
        Time earlier{};
        Time began{};
        Time ended{};

        [[nodiscard]] Time elapsed() const { return earlier + ended - began; }
    };

    [[nodiscard]] std::size_t phase_of(Stretch stretch) const { return (stretch - 1) / plan_.rounds; }
    void report_rounds(const Figures& figures, std::span<const Round> rounds) const;

    Source::Phases plan_;
    std::function<Bytes()> programmed_;
    std::vector<Phase> phases_;
    std::vector<Round> rounds_;
    Stretch current_ = 0;
    Bytes booked_ = 0;  // of what is programmed
};

}  // namespace ssdsim
