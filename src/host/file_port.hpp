#pragma once

#include "host/port.hpp"

namespace ssdsim {

/// The way into a stack whose top takes files. A block trace's volumes are files to it.
class FilePort final : public Port {
public:
    FilePort(Stack& stack, Inspector* inspector);

    [[nodiscard]] Device& device() const override { return layer_->device(); }
    [[nodiscard]] Bytes capacity(std::uint32_t /*volume*/) const override { return layer_->capacity(); }
    [[nodiscard]] bool takes_files() const override { return true; }

    Ticket issue(const Request& request) override;
    void after_power_cut() override;

private:
    Ticket serve(const Request& request);

    Stack& stack_;
    FileLayer* layer_;
    FileWatcher* checker_;  // may be null
};

}  // namespace ssdsim
