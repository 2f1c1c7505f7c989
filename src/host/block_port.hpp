#pragma once

#include "host/address_map.hpp"
#include "host/port.hpp"

namespace ssdsim {

class BlockPort final : public Port {
public:
    BlockPort(Stack& stack, const HostSettings& host, std::size_t parts, Inspector* inspector);

    [[nodiscard]] Device& device() const override { return *device_; }
    [[nodiscard]] bool takes_files() const override { return false; }

    void require_possible(const Request& request) const override {
        if (has_length(request.op)) addresses_.require_place(request);
    }
    Ticket issue(const Request& request) override;
    void prefetch(const Request& request) const override;
    void after_power_cut() override;
    void persist(StateStream& state) override { addresses_.persist(state); }
    [[nodiscard]] std::vector<std::string> notes() const override;
    [[nodiscard]] std::vector<std::string> warnings(const Source* source) const override;
    void start_counting() override { writes_ = unaligned_writes_ = 0; }

private:
    Stack& stack_;
    Engine& engine_;
    Device* device_;
    AddressMap addresses_;
    BlockWatcher* checker_;  // may be null
    std::uint64_t writes_ = 0;
    std::uint64_t unaligned_writes_ = 0;
};

}  // namespace ssdsim
