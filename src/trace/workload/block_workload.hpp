#pragma once

#include "ssdsim/trace/workload.hpp"
#include "trace/workload/phase_generator.hpp"

namespace ssdsim {

/// What the section says. The jobs of a tenant share one.
struct BlockWorkloadSettings {
    std::vector<WorkloadPhase> phases;
    Source::Phases reported;
    std::uint64_t seed = 1;

    void declare(Parameters& p);
};

/// Phase after phase of requests to a block device.
class BlockWorkload : public Source {
public:
    BlockWorkload(std::shared_ptr<const BlockWorkloadSettings> settings, const WorkloadTarget& target);

    std::size_t read(std::span<Request> batch) override;
    void rewind() override;
    [[nodiscard]] bool needs_clock() const override;
    void offer_room(Room room) override { room_ = room; }
    [[nodiscard]] Phases phases() const override { return settings_->reported; }
    [[nodiscard]] std::optional<Phase> phase() const override;
    [[nodiscard]] std::string how_to_align(Bytes page) const override;
    [[nodiscard]] bool has_arrival_times() const override {
        return phases_[0].arrival != WorkloadPhase::Arrival::closed;
    }
    [[nodiscard]] std::optional<double> progress() const override;
    [[nodiscard]] std::string name() const override;
    [[nodiscard]] std::vector<std::string> notes() const override;

private:
    [[nodiscard]] std::size_t turns() const { return phases_.size() * settings_->reported.rounds; }

    std::shared_ptr<const BlockWorkloadSettings> settings_;
    const std::vector<WorkloadPhase>& phases_;
    WorkloadTarget target_;
    std::optional<PhaseGenerator> generator_;  // until the end
    std::optional<Room> room_;
    Random random_;
    Time now_{};
    std::size_t at_ = 0;
};

}  // namespace ssdsim
