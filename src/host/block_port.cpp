#include "host/block_port.hpp"

namespace ssdsim {

BlockPort::BlockPort(Stack& stack, const HostSettings& host, std::size_t parts, Inspector* inspector)
    : DevicePort(stack, inspector), addresses_(stack.context().memory, device().shape(), host, parts) {}

Ticket BlockPort::issue(const Request& request) {
    if (request.op == Op::flush) return flush();
    if (needs_zones(request.op)) throw RefusedRequest(no_zones_for(request));
    if (request.op == Op::write) {
        ++writes_;
        unaligned_writes_ +=
            ((request.offset | request.length) & (device().shape().page_size - 1)) != 0 ? 1 : 0;
    }
    Ticket all;
    for (Bytes done = 0; done < request.length;) {
        if (done != 0) pause(done);
        const AddressMap::Piece piece = addresses_.place(request, done);
        done += piece.length;
        if (!piece.offset) continue;
        Io io{.offset = *piece.offset,
              .length = piece.length,
              .placement = {request.stream, static_cast<std::uint16_t>(request.volume)},
              .origin = &request};
        const Ticket served = send(request.op, io);
        all = engine().join(all, served);
    }
    return all;
}

// A guess that the request keeps its address. A wrong one costs nothing.
void BlockPort::prefetch(const Request& request) const {
    const Lpn page = device().shape().page_at(request.offset);
    addresses_.prefetch(request.offset);
    if (page.value < device().shape().pages) device().prefetch(page);
}

std::vector<std::string> BlockPort::notes() const { return addresses_.notes(); }

std::vector<std::string> BlockPort::warnings(const Source* source) const {
    if (2 * unaligned_writes_ <= writes_) return {};
    const Bytes page = device().shape().page_size;
    const std::string remedy = source != nullptr ? source->how_to_align(page) : "";
    return {
        fmt::format("{:.0f}% of the writes are not aligned to the device's {} pages, which inflates WAF{}{}",
                    100 * static_cast<double>(unaligned_writes_) / static_cast<double>(writes_),
                    format_size(page), remedy.empty() ? "" : ". ", remedy)};
}

}  // namespace ssdsim
