#include "host/phase_figures.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numeric>

namespace ssdsim {
namespace {

/// Five rounds, judged as in SNIA's Solid State Storage Performance Test Specification.
struct SteadyWindow {
    static constexpr std::size_t rounds = 5;

    explicit SteadyWindow(std::span<const double> values)
        : mean(std::accumulate(values.begin(), values.end(), 0.0) / rounds),
          range((std::ranges::max(values) - std::ranges::min(values)) / mean),
          // The slope of the least-squares line, over the four steps from the first round to the last.
          excursion(std::abs(2 * (values[4] - values[0]) + values[3] - values[1]) / 10 * 4 / mean) {}

    [[nodiscard]] bool is_steady() const { return range <= 0.2 && excursion <= 0.1; }

    double mean;
    double range;
    double excursion;
};

}  // namespace

PhaseFigures::PhaseFigures(Source::Phases phases, std::function<Bytes()> programmed)
    : plan_(std::move(phases)),
      programmed_(std::move(programmed)),
      phases_(plan_.names.size()),
      rounds_(phases_.size() * plan_.rounds) {}

void PhaseFigures::issued(Stretch stretch, const Request& request, Time arrival) {
    const Stretch last = std::exchange(current_, stretch);
    if (last != stretch && programmed_) {
        const Bytes before = std::exchange(booked_, programmed_());
        if (last != 0) phases_[phase_of(last)].programmed += booked_ - before;
    }
    if (stretch == 0) return;
    Round& round = rounds_[stretch - 1];
    if (round.in_flight++ == 0 && last != stretch) {
        round.earlier = round.elapsed();
        round.began = round.ended = std::max(arrival, round.ended);
    }
    phases_[phase_of(stretch)].traffic.issued(request, arrival, 0ns);
}

void PhaseFigures::completed(Stretch stretch, const Completion& completion, bool explained) {
    if (stretch == 0) return;
    Round& round = rounds_[stretch - 1];
    --round.in_flight;
    if (completion.failed()) return;
    ++round.completed;
    round.ended = completion.end;
    Traffic& traffic = phases_[phase_of(stretch)].traffic;
    traffic.completed(completion);
    if (explained) traffic.explained(completion);
}

void PhaseFigures::report(const Figures& figures, const Reporting& reporting) const {
    for (std::size_t index = 0; index < phases_.size(); ++index) {
        const Phase& phase = phases_[index];
        const Figures own = figures.within("phases." + plan_.names[index]);
        const std::span rounds = std::span(rounds_).subspan(index * plan_.rounds, plan_.rounds);
        Time elapsed{};
        for (const Round& round : rounds) elapsed += round.elapsed();
        phase.traffic.report(own, reporting, elapsed);
        if (programmed_) {
            const bool under_way = current_ != 0 && phase_of(current_) == index;
            own.ratio("waf", phase.programmed + (under_way ? programmed_() - booked_ : 0),
                      phase.traffic.bytes_written(),
                      "Bytes programmed to flash during the phase over bytes that it wrote.");
        }
        if (plan_.rounds > 1) report_rounds(own.timed(), rounds);
    }
}

void PhaseFigures::report_rounds(const Figures& figures, std::span<const Round> rounds) const {
    std::vector<double> iops;
    for (const Round& round : rounds) {
        figures.ratio(fmt::format("rounds.{}.iops", iops.size()), round.completed, seconds(round.elapsed()),
                      "IOPS in this round, counted from 0.");
        iops.push_back(
            round.elapsed() == 0ns ? NAN : static_cast<double>(round.completed) / seconds(round.elapsed()));
    }
    if (plan_.rounds < SteadyWindow::rounds) return;
    const auto ending_at = [&](std::size_t end) {
        return SteadyWindow(std::span(iops).first(end).last(SteadyWindow::rounds));
    };
    std::size_t needed = SteadyWindow::rounds;
    while (needed <= iops.size() && !ending_at(needed).is_steady()) ++needed;
    const SteadyWindow window = ending_at(iops.size());
    figures.level("window.iops", window.mean, "The mean of the last five rounds.");
    figures.level("window.range", window.range,
                  "Their highest less their lowest, as a share of that. Steady is 0.2 at most.");
    figures.level("window.excursion", window.excursion,
                  "How far their best straight line rises or falls, likewise. Steady is 0.1 at most.");
    figures.level("rounds_to_steady", needed <= iops.size() ? Json(needed) : Json(),
                  "The rounds after which five in a row were first steady; null if none were.");
}

}  // namespace ssdsim
