#include "host/port.hpp"

#include "host/block_port.hpp"
#include "host/file_port.hpp"
#include "host/zone_port.hpp"

namespace ssdsim {

std::string no_zones_for(const Request& request) {
    return fmt::format(
        "{} is for a zoned drive, and host.device has no zones. Give a config such as `zns`; or "
        "--without-zones, to replay a trace's appends as writes and leave its zone commands out",
        name_of(request.op));
}

std::unique_ptr<Port> make_port(Stack& stack, const HostSettings& host, std::size_t parts,
                                Inspector* inspector) {
    const auto* device = dynamic_cast<Device*>(&stack.top());
    if (device != nullptr && device->zones() != nullptr)
        return std::make_unique<ZonePort>(stack, host, inspector);
    if (device != nullptr) return std::make_unique<BlockPort>(stack, host, parts, inspector);
    if (dynamic_cast<FileLayer*>(&stack.top()) != nullptr)
        return std::make_unique<FilePort>(stack, inspector);
    throw InputError(
        fmt::format("host.device: \"{}\" takes no requests. Put an FTL over it, and name that", host.device));
}

}  // namespace ssdsim
