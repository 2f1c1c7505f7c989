#include "host/port.hpp"

#include "host/block_port.hpp"
#include "host/file_port.hpp"

namespace ssdsim {

std::unique_ptr<Port> make_port(Stack& stack, const HostSettings& host, std::size_t parts,
                                Inspector* inspector) {
    if (dynamic_cast<Device*>(&stack.top()) != nullptr)
        return std::make_unique<BlockPort>(stack, host, parts, inspector);
    if (dynamic_cast<FileLayer*>(&stack.top()) != nullptr)
        return std::make_unique<FilePort>(stack, inspector);
    throw InputError(
        fmt::format("host.device: \"{}\" takes no requests. Put an FTL over it, and name that", host.device));
}

}  // namespace ssdsim
