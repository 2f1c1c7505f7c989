#pragma once

#include "host/device_port.hpp"

namespace ssdsim {

/// Requests go to a zoned drive as they stand, whatever their volume.
class ZonePort final : public DevicePort {
public:
    struct Verdict {
        CommandStatus status;
        Bytes address;
    };

    ZonePort(Stack& stack, const HostSettings& host, Inspector* inspector);

    [[nodiscard]] const Zones* zones() const override { return &zones_; }

    /// It throws nothing if the run is to go on past broken rules.
    void require_possible(const Request& request) const override;
    /// How the request will end.
    Verdict judge(const Request& request);
    /// One that has just been judged sound.
    Ticket issue(const Request& request) override;
    /// After a power cut: does what is left of the last request, as a host would. Otherwise every later write
    /// to its zone would miss the write pointer.
    Ticket resume();

    void start_counting() override { failures_ = 0; }
    [[nodiscard]] std::vector<std::string> notes() const override;
    [[nodiscard]] std::vector<std::string> warnings(const Source* source) const override;

private:
    Ticket transfer(Bytes from);
    Ticket manage();

    const Zones& zones_;
    bool stops_;
    bool filled_;                // by preconditioning
    Request request_;            // the one at hand, with the address of an append
    std::vector<Zone> targets_;  // those of a zone command that are left, from the back
    bool several_volumes_ = false;
    std::uint64_t failures_ = 0;
    std::string first_failure_;
};

}  // namespace ssdsim
