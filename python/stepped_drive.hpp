#pragma once

#include <pybind11/pybind11.h>

#include <span>

#include "arguments.hpp"
#include "interruptible.hpp"
#include "ssdsim/core/zones.hpp"

namespace ssdsim::python {

inline Op op_numbered(std::int64_t number) {
    if (number < 0 || number >= std::ssize(all_ops))
        throw InputError("there is no operation of number " + std::to_string(number));
    return static_cast<Op>(number);
}

/// A `Drive` that keeps its completions until they are asked for. The Python class holds a lock around it.
class SteppedDrive {
public:
    /// A row of the table that `replay` takes.
    struct Row {
        std::int64_t time_ns, op, offset, length, stream, volume;
    };

    explicit SteppedDrive(const Arguments& arguments)
        : drive_(arguments.with_overrides(arguments.config()), arguments.drive_options(interrupt_)) {
        listen();
        interruptibly(interrupt_, [this] { drive_.advance_to(0ns); });  // which preconditions it
    }

    SteppedDrive(const SteppedDrive& other, const Arguments& arguments)
        : drive_(other.drive_, arguments.with_overrides(Config(other.drive_.results().config)),
                 arguments.drive_options(interrupt_)) {
        listen();
    }

    void save(const std::string& path) {
        interruptibly(interrupt_, [&] { drive_.save(path); });
    }

    Drive& drive() { return drive_; }

    std::uint64_t submit(const Row& row) {
        const std::uint64_t id = drive_.submit(request_of(row));
        next_id_ = id + 1 + drive_.waiting();
        return id;
    }

    void post(const Row& row, std::uint64_t tag) {
        drive_.post(request_of(row), tag);
        ++next_id_;
    }

    /// A completion that is kept here is due at once.
    [[nodiscard]] std::optional<Time> next_event() const {
        return completions_.empty() ? drive_.next_event() : drive_.now();
    }

    /// Takes contiguous arrays: of `Row`s, and of a double for each, which gets its latency. Returns how many
    /// failed.
    std::uint64_t replay(const py::buffer& table, const py::buffer& latencies) {
        const py::buffer_info in = table.request();
        const py::buffer_info out = latencies.request(true);
        const std::span rows(static_cast<const Row*>(in.ptr), static_cast<std::size_t>(out.size));
        if (out.itemsize != sizeof(double) || std::cmp_not_equal(in.size * in.itemsize, rows.size_bytes()))
            throw InputError("the requests and their latencies differ in number");
        if (drive_.waiting() != 0) throw InputError("posted requests are waiting. Drain the drive first");
        first_replayed_ = next_id_;
        latencies_ = {static_cast<double*>(out.ptr), rows.size()};
        const auto forget = [](std::span<double>* span) { *span = {}; };
        const std::unique_ptr<std::span<double>, decltype(forget)> guard(&latencies_);
        interruptibly(interrupt_, [&] {
            for (std::size_t i = 0; i < rows.size() && !interrupt_; ++i) submit_numbered(rows[i], i);
            drive_.drain();
        });
        return std::exchange(failed_, 0);
    }

    py::list take_completions() {
        py::list list;
        for (const Completion& done : std::exchange(completions_, {}))
            list.append(py::make_tuple(done.id, name_of(done.request.op), done.request.offset,
                                       done.request.length, microseconds(done.arrival),
                                       microseconds(done.latency()), name_of(done.status), done.address,
                                       done.tag));
        return list;
    }

    py::list zones() const {
        py::list list;
        const Zones* zones = drive_.zones();
        for (Zone zone; zones != nullptr && zone.value < zones->layout().count; ++zone)
            list.append(py::make_tuple(zones->layout().start(zone), zones->layout().capacity,
                                       name_of(zones->state(zone)), zones->write_pointer(zone)));
        return list;
    }

    Results finish() {
        return interruptibly(interrupt_, [this] { return drive_.finish(); });
    }

private:
    static Request request_of(const Row& row) {
        if (!std::in_range<std::uint16_t>(row.stream) || !std::in_range<std::uint32_t>(row.volume) ||
            row.offset < 0 || row.length < 0)
            throw InputError("a request's offset, length, stream or volume is out of range");
        return {.time = Time(row.time_ns),
                .op = op_numbered(row.op),
                .stream = static_cast<std::uint16_t>(row.stream),
                .volume = static_cast<std::uint32_t>(row.volume),
                .offset = static_cast<Bytes>(row.offset),
                .length = static_cast<Bytes>(row.length)};
    }

    void listen() {
        drive_.on_completion([this](const Completion& done) {
            if (done.id - first_replayed_ < latencies_.size()) {
                latencies_[done.id - first_replayed_] = microseconds(done.latency());
                failed_ += done.failed() ? 1 : 0;
            } else {
                completions_.push_back(done);
            }
        });
    }

    void submit_numbered(const Row& row, std::size_t index) {
        try {
            submit(row);
        } catch (const InputError& error) {
            throw InputError("request " + std::to_string(index) + ": " + error.what());
        }
    }

    std::atomic<bool> interrupt_;
    Drive drive_;
    std::vector<Completion> completions_;
    std::uint64_t next_id_ = 0;  // once none is waiting
    std::uint64_t first_replayed_ = 0;
    std::span<double> latencies_;
    std::uint64_t failed_ = 0;
};

}  // namespace ssdsim::python
