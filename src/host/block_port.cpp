#include "host/block_port.hpp"

namespace ssdsim {
namespace {

Device& top_device(const Stack& stack) { return dynamic_cast<Device&>(stack.top()); }

}  // namespace

BlockPort::BlockPort(Stack& stack, const HostSettings& host, std::size_t parts, Inspector* inspector)
    : stack_(stack),
      engine_(stack.context().engine),
      device_(&stack.across_link(top_device(stack))),
      addresses_(stack.context().memory, device_->shape(), host, parts),
      checker_(inspector != nullptr ? &inspector->watch(top_device(stack)) : nullptr) {}

Ticket BlockPort::issue(const Request& request) {
    if (request.op >= Op::flush && !needs_files(request.op)) {
        if (request.op != Op::flush) throw RefusedRequest(no_zones_for(request));
        const Ticket done = device_->flush({});
        if (checker_ != nullptr) checker_->flushed();
        return done;
    }
    if (request.op == Op::write) {
        ++writes_;
        unaligned_writes_ +=
            ((request.offset | request.length) & (device_->shape().page_size - 1)) != 0 ? 1 : 0;
    }
    Ticket all;
    for (Bytes done = 0; done < request.length;) {
        if (done != 0) pause(engine_, done);
        const AddressMap::Piece piece = addresses_.place(request, done);
        done += piece.length;
        if (!piece.offset) continue;
        Io io{.offset = *piece.offset,
              .length = piece.length,
              .placement = {request.stream, static_cast<std::uint16_t>(request.volume)},
              .origin = &request};
        if (checker_ != nullptr) checker_->before(request.op, io);
        const Ticket served = request.op == Op::write  ? device_->write(io)
                              : request.op == Op::read ? device_->read(io)
                                                       : device_->trim(io);
        if (checker_ != nullptr) checker_->after(request.op, io);
        all = engine_.join(all, served);
    }
    return all;
}

// A guess that the request keeps its address. A wrong one costs nothing.
void BlockPort::prefetch(const Request& request) const {
    const Lpn page = device_->shape().page_at(request.offset);
    addresses_.prefetch(request.offset);
    if (page.value < device_->shape().pages) device_->prefetch(page);
}

void BlockPort::after_power_cut() { device_ = &stack_.across_link(top_device(stack_)); }

std::vector<std::string> BlockPort::notes() const { return addresses_.notes(); }

std::vector<std::string> BlockPort::warnings(const Source* source) const {
    if (2 * unaligned_writes_ <= writes_) return {};
    const Bytes page = device_->shape().page_size;
    const std::string remedy = source != nullptr ? source->how_to_align(page) : "";
    return {
        fmt::format("{:.0f}% of the writes are not aligned to the device's {} pages, which inflates WAF{}{}",
                    100 * static_cast<double>(unaligned_writes_) / static_cast<double>(writes_),
                    format_size(page), remedy.empty() ? "" : ". ", remedy)};
}

}  // namespace ssdsim
