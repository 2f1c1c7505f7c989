#include "host/zone_port.hpp"

#include "host/address_map.hpp"

namespace ssdsim {

ZonePort::ZonePort(Stack& stack, const HostSettings& host, Inspector* inspector)
    : DevicePort(stack, inspector),
      zones_(*device().zones()),
      stops_(host.on_error == HostSettings::OnError::stop),
      filled_(host.precondition != HostSettings::Precondition::none && !host.load_state) {
    if (host.addresses == HostSettings::Addresses::wrap || host.addresses == HostSettings::Addresses::split)
        throw InputError(
            "host.addresses: a zoned drive takes addresses as they stand. Leave it out, and give each tenant "
            "a workload.first_zone and a zone_count");
}

ZonePort::Verdict ZonePort::judge(const Request& request) {
    several_volumes_ |= request.volume != 0;
    const CommandStatus status = zones_.check(request);
    const bool appends = status == CommandStatus::ok && request.op == Op::append;
    const Verdict verdict{
        status, appends ? zones_.write_pointer(zones_.layout().zone_at(request.offset)) : request.offset};
    if (status != CommandStatus::ok && failures_++ == 0) first_failure_ = zones_.complaint(request);
    return verdict;
}

void ZonePort::require_possible(const Request& request) const {
    const CommandStatus status = stops_ ? zones_.check(request) : CommandStatus::ok;
    if (status == CommandStatus::ok) return;
    const bool in_worn_zone = status != CommandStatus::out_of_range &&
                              is_worn_out(zones_.state(zones_.layout().zone_at(request.offset)));
    if (status == CommandStatus::zone_is_offline || in_worn_zone)
        throw DeviceError(
            fmt::format("the flash is worn out: {}. Fewer `zones` or a greater endurance would last longer",
                        zones_.complaint(request)));
    std::string remedy = "To go on past such commands, set host.on_error=continue";
    if (status == CommandStatus::zone_is_full && filled_)
        remedy += ". Preconditioning fills the zones, unless host.precondition is none";
    if (has_length(request.op) && !needs_zones(request.op))
        remedy +=
            ". Requests that know no zones need a zoned_log on top, workload.level=zns, or in a fio job "
            "zonemode=zbd";
    throw RefusedRequest(zones_.complaint(request) + ". " + remedy);
}

Ticket ZonePort::issue(const Request& request) {
    request_ = request;
    if (request.op == Op::append)
        request_.offset = zones_.write_pointer(zones_.layout().zone_at(request.offset));
    if (manages_zones(request.op)) {
        targets_ = zones_.targets(request);
        std::ranges::reverse(targets_);
    }
    return resume();
}

Ticket ZonePort::resume() {
    if (manages_zones(request_.op)) return manage();
    if (request_.op == Op::read) return transfer(request_.offset);
    if (writes_data(request_.op))
        return transfer(zones_.write_pointer(zones_.layout().zone_at(request_.offset)));
    return flush();
}

Ticket ZonePort::transfer(Bytes from) {
    const Op op = request_.op == Op::read ? Op::read : Op::write;
    Ticket all;
    for (const Bytes end = request_.offset + request_.length; from < end;) {
        Io io{.offset = from, .length = std::min(end - from, AddressMap::max_piece), .origin = &request_};
        all = engine().join(all, send(op, io));
        if (from += io.length; from < end) pause(from - request_.offset);
    }
    return all;
}

Ticket ZonePort::manage() {
    Ticket all;
    for (; !targets_.empty(); targets_.pop_back()) {
        const Zone zone = targets_.back();
        if (is_worn_out(zones_.state(zone))) continue;  // by the first try of this command
        Io lost{.offset = zones_.layout().start(zone), .length = zones_.written(zone)};
        const auto command = [&] { return device().manage_zone(request_.op, zone, {}); };
        const bool loses_data = request_.op == Op::zone_reset && lost.length != 0;
        all = engine().join(all, loses_data ? watched(request_.op, lost, command) : command());
    }
    return all;
}

std::vector<std::string> ZonePort::notes() const {
    if (!several_volumes_) return {};
    return {"the drive is zoned, so all volumes share its addresses"};
}

std::vector<std::string> ZonePort::warnings(const Source* /*source*/) const {
    if (failures_ == 0) return {};
    return {
        fmt::format("host.failed is {}, and those commands are in no figure of bytes or times. The first: {}",
                    human_count(failures_), first_failure_)};
}

}  // namespace ssdsim
