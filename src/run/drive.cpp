#include "ssdsim/sim/drive.hpp"

#include <algorithm>

#include "check/inspection.hpp"
#include "host/host.hpp"
#include "ssdsim/core/output_file.hpp"

namespace ssdsim {
namespace {

void check_request(const Request& request, const Port& port) {
    const bool files = port.takes_files();
    if (std::ranges::find(all_ops, request.op) == all_ops.end() || (needs_files(request.op) && !files))
        throw InputError("a block device takes only read, write, trim and flush");
    if (needs_zones(request.op) && port.zones() == nullptr) throw InputError(no_zones_for(request));
    if (request.length > Request::max_length && manages_zones(request.op))
        throw InputError(fmt::format("a range of zones may have {}", format_size(Request::max_length)));
    if (has_length(request.op) && (request.length == 0 || request.length > Request::max_length))
        throw InputError(fmt::format("a {} of {} bytes: the length must be from 1 to {}", name_of(request.op),
                                     request.length, format_size(Request::max_length)));
    if (request.offset > Request::max_end - std::min(request.length, Request::max_length) ||
        request.volume >= ~0U - 1 || request.time < 0ns || request.time > end_of_time)
        throw InputError("a request's offset, volume or time is out of range");
}

std::unique_ptr<detail::Host> copy_of(detail::Host& host, Plan plan, const DriveOptions& options) {
    std::string bytes;
    host.save([&](std::string_view more) { bytes += more; });
    auto copy = std::make_unique<detail::Host>(
        std::move(plan), options, inspect, 1, Stack::Footprint(),
        std::make_unique<SavedDrive>("the drive that is copied", std::move(bytes)));
    copy->prepare();
    return copy;
}

}  // namespace

Drive::Drive(const Config& config, const DriveOptions& options)
    : host_(std::make_unique<detail::Host>(Plan(config), options, inspect)) {}
Drive::Drive(std::unique_ptr<detail::Host> host) : host_(std::move(host)) {}
Drive::Drive(const Drive& other)
    : host_(copy_of(*other.host_, other.host_->plan(), other.host_->options())) {}
Drive::Drive(const Drive& other, const Config& config, const DriveOptions& options)
    : host_(copy_of(*other.host_, Plan(config), options)) {}
Drive& Drive::operator=(const Drive& other) {
    if (this != &other) *this = Drive(other);
    return *this;
}
Drive::Drive(Drive&&) noexcept = default;
Drive& Drive::operator=(Drive&&) noexcept = default;
Drive::~Drive() = default;

Drive Drive::load(const std::string& path, const DriveOptions& options) {
    Drive drive(Config::of_saved_drive(path), options);
    drive.host_->prepare();
    return drive;
}

void Drive::save(const std::string& path) const {
    OutputFile file(path);
    host_->save([&](std::string_view bytes) { file.write(bytes); });
    file.commit();
}

void Drive::require_savable() const {
    StateRehearsal rehearsal;
    host_->stack().persist(rehearsal, host_->plan().parts);
}

Bytes Drive::capacity() const { return host_->port().device().shape().capacity(); }
Bytes Drive::page_size() const { return host_->port().device().shape().page_size; }
const Zones* Drive::zones() const {
    if (host_->port().zones() != nullptr) host_->prepare();
    return host_->port().zones();
}
Time Drive::now() const { return host_->callers_time(); }
std::size_t Drive::in_flight() const { return host_->in_flight(); }
std::size_t Drive::waiting() const { return host_->waiting(); }
std::optional<Time> Drive::next_event() const { return host_->next_event(); }
Component* Drive::component(std::string_view name) const { return host_->stack().find(name); }
const Histogram& Drive::latency(Op op) const { return host_->figures().latency(op); }
bool Drive::uses_clock() const { return host_->stack().uses_clock(); }
Bytes Drive::memory() const { return host_->stack().context().memory.reserved(); }

void Drive::on_completion(std::function<void(const Completion&)> callback) {
    host_->on_completion(std::move(callback));
}

std::uint64_t Drive::submit(const Request& request) {
    check_request(request, host_->port());
    host_->prepare();
    return host_->submit(request);
}

void Drive::post(const Request& request, std::uint64_t tag) {
    check_request(request, host_->port());
    host_->prepare();
    host_->post(request, tag);
}

void Drive::power_cut() {
    if (!host_->stack().context().power.may_fail())
        throw InputError(
            "power_cut: the media keep nothing to recover from. Make the drive with the option power_cuts");
    host_->prepare();
    host_->cut_power();
}

void Drive::reset_figures() {
    host_->prepare();
    host_->reset_figures();
}

void Drive::advance_to(Time time) {
    host_->prepare();
    host_->advance_to(std::min(time, end_of_time));
}

void Drive::drain() { host_->drain(); }

Results Drive::results() const { return host_->results(); }

Results Drive::finish() {
    host_->prepare();
    host_->finish(!host_->has_stopped());
    return results();
}

}  // namespace ssdsim
