#include "host/file_port.hpp"

namespace ssdsim {

FilePort::FilePort(Stack& stack, Inspector* inspector)
    : Port(stack.context().engine),
      stack_(stack),
      layer_(&stack.top_as<FileLayer>()),
      checker_(inspector != nullptr ? &inspector->watch(*layer_) : nullptr) {}

Ticket FilePort::issue(const Request& request) {
    if (needs_zones(request.op)) throw RefusedRequest(no_zones_for(request));
    if (!moves_data(request.op)) return serve(request);
    const Bytes end = request.offset + request.length;
    Ticket all;
    for (Request part = request; part.offset < end; part.offset += part.length) {
        pause(part.offset - request.offset);
        part.length = std::min(end - part.offset, FilePage::size - part.offset % FilePage::size);
        all = engine().join(all, serve(part));
    }
    return all;
}

Ticket FilePort::serve(const Request& request) {
    if (checker_ == nullptr) return layer_->serve(request, nullptr);
    const Ticket done = layer_->serve(request, checker_->before(request));
    checker_->after(request);
    return done;
}

void FilePort::after_power_cut() { layer_ = &stack_.top_as<FileLayer>(); }

}  // namespace ssdsim
