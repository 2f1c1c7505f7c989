#pragma once

#include "ssdsim/study/sweep.hpp"
#include "study/claim.hpp"
#include "study/folder.hpp"
#include "study/full_size.hpp"
#include "study/gate/sweep_gate.hpp"
#include "study/plot.hpp"

namespace ssdsim::detail {

/// A study that has been checked, and its distinct points.
struct SweepPlan {
    struct Entry {
        std::size_t row;  ///< The first that has it.
        std::string fingerprint;
        Bytes memory;
    };

    SweepPlan(const Study& study, const study::SizedStudy& sized, const std::string& path)
        : SweepPlan(study, sized, top_of(sized.document), path) {}

    [[nodiscard]] Point point_at(std::size_t row) const;
    /// Those of every plot and claim.
    [[nodiscard]] std::vector<study::Quantity> quantities() const;

    std::string title;
    std::string description;
    std::vector<std::string> changes;  ///< What the options set at every point.
    bool timed;
    bool as_written;  ///< The user has changed none of its runs.
    study::Grid grid;
    study::Terms terms;
    study::Folder folder;
    study::SweepGate gate;
    std::set<std::string> figures;
    std::vector<study::Plot> plots;
    std::vector<study::Claim> claims;
    std::vector<std::string> series;
    std::set<std::string> latencies;  ///< Those whose distributions are plotted.
    std::vector<Entry> points;
    std::vector<std::size_t> point_of_row;
    std::vector<std::string> notes;
    std::set<std::string> idle_axes;  ///< Those that `notes` tell of.

private:
    SweepPlan(const Study& study, const study::SizedStudy& sized, const study::Section& top,
              const std::string& path);
    static study::Section top_of(const Json& document);

    void read_plots(const study::Section& top);
    void find_points(const Study& study);
    void check_figures(const std::set<std::string>& known) const;
    void note_idle_axes();
};

}  // namespace ssdsim::detail
