#pragma once

#include "host/address_map.hpp"
#include "host/device_port.hpp"

namespace ssdsim {

/// Requests go to a block device, at the addresses that their volumes are given there.
class BlockPort final : public DevicePort {
public:
    BlockPort(Stack& stack, const HostSettings& host, std::size_t parts, Inspector* inspector);

    void require_possible(const Request& request) const override {
        if (has_length(request.op)) addresses_.require_place(request);
    }
    Ticket issue(const Request& request) override;
    void prefetch(const Request& request) const override;
    void persist(StateStream& state) override { addresses_.persist(state); }
    [[nodiscard]] std::vector<std::string> notes() const override;
    [[nodiscard]] std::vector<std::string> warnings(const Source* source) const override;
    void start_counting() override { writes_ = unaligned_writes_ = 0; }

private:
    AddressMap addresses_;
    std::uint64_t writes_ = 0;
    std::uint64_t unaligned_writes_ = 0;
};

}  // namespace ssdsim
