#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "ssdsim/core/request.hpp"

namespace ssdsim {

/// A stream of requests, read or generated, in constant memory.
///
/// Times start at zero and never fall. A read, write or trim has a length from 1 to `Request::max_length`
/// and ends by `Request::max_end`. Volumes are numbered from 0 in order of first appearance.
class Source {
public:
    /// When the device can take the next request.
    struct Room {
        Time time;
        bool closed;  ///< The request goes then, whatever its own time.
    };

    /// The stretches whose figures are reported apart.
    struct Phases {
        std::vector<std::string> names{};
        std::uint32_t rounds = 1;
    };
    struct Phase {
        std::size_t name;  ///< Its place in `Phases::names`.
        std::uint32_t round;
    };

    virtual ~Source() = default;

    /// Fills the front of `batch` and returns how many; 0 at the end. Throws InputError on bad input.
    virtual std::size_t read(std::span<Request> batch) = 0;

    /// Starts again, to give the same requests.
    virtual void rewind() = 0;

    /// False if the times are only nominal, so that each completion should issue the next request.
    [[nodiscard]] virtual bool has_arrival_times() const { return true; }

    /// Whether `Request::volume` is a file.
    [[nodiscard]] virtual bool is_file_level() const { return false; }

    /// The share of this pass that has been read, if that can be known.
    [[nodiscard]] virtual std::optional<double> progress() const { return std::nullopt; }

    /// Where the requests come from, for people: "oltp.spc (spc)".
    [[nodiscard]] virtual std::string name() const = 0;

    /// What was assumed, mended or left out so far, a sentence each. The user is always told.
    [[nodiscard]] virtual std::vector<std::string> notes() const { return {}; }

    /// Why the requests so far may not be what was meant, each with what settles it.
    [[nodiscard]] virtual std::vector<std::string> warnings() const { return {}; }

    /// A sentence on how the user can get requests of whole pages; empty if there is no such way.
    [[nodiscard]] virtual std::string how_to_align(Bytes /*page*/) const { return {}; }

    /// What it calls a volume, or a file, of a request that has been read: "3", "web:0", "/dev/sdb". Empty if
    /// they have only their numbers.
    [[nodiscard]] virtual std::string volume_name(std::uint32_t /*volume*/) const { return {}; }

    /// Whether some of its traces have times and some have none.
    [[nodiscard]] virtual bool is_partly_timed() const { return false; }
    /// Whether what it gives depends on the device's pace, unless it is replayed open: as when it ends by
    /// time.
    [[nodiscard]] virtual bool needs_clock() const { return false; }
    /// Before each read of a source that is partly timed and replayed open, or that needs the clock and is
    /// not. It then gives one request at a time. The time is of the pass, unless the replay is closed.
    virtual void offer_room(Room /*room*/) {}

    [[nodiscard]] virtual Phases phases() const { return {}; }
    /// That of all the requests of the last read, if it has a name.
    [[nodiscard]] virtual std::optional<Phase> phase() const { return std::nullopt; }

    /// Where a request stands, after which so many more have been read: "a.csv: line 7". Empty if that is not
    /// known.
    [[nodiscard]] virtual std::string place_of(std::uint64_t /*ago*/) const { return {}; }
};

}  // namespace ssdsim
