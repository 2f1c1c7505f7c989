#pragma once

#include <algorithm>

#include "core/hash_map.hpp"
#include "ssdsim/core/device.hpp"
#include "ssdsim/core/state.hpp"

namespace ssdsim::opfcl {

/// Finds runs of back-to-back requests on each volume. It goes by the trace's own addresses, since the host
/// may have moved a request or cut it in pieces.
class SequentialDetector {
public:
    struct Verdict {
        bool new_request;  ///< False for a further piece of the last one.
        bool sequential;   ///< Its run, with it, is longer than the threshold.
    };

    /// With a `threshold` of 0 nothing is sequential.
    explicit SequentialDetector(Bytes threshold) : threshold_(threshold) {}

    Verdict classify(const Io& io) {
        const Request request =
            io.origin != nullptr
                ? *io.origin
                : Request{.volume = io.placement.volume, .offset = io.offset, .length = io.length};
        const bool new_request = unseen_ == 0 || request != last_;
        if (new_request) {
            last_ = request;
            unseen_ = request.length;
            sequential_ = threshold_ != 0 && extend(runs_[request.volume], request) > threshold_;
        }
        unseen_ -= std::min(unseen_, io.length);
        return {new_request, sequential_};
    }

    void persist(StateStream& state) {
        using Entry = std::pair<std::uint32_t, Run>;
        std::vector<Entry> runs = runs_.sorted();
        state.list("run_volumes", runs, std::uint64_t{1} << 24, ~0U, &Entry::first);
        state.column("run_starts", runs, StateStream::any,
                     [](Entry& entry) -> auto& { return entry.second.start; });
        state.column("run_ends", runs, StateStream::any,
                     [](Entry& entry) -> auto& { return entry.second.end; });
        for (const auto& [volume, run] : runs) runs_[volume] = run;
    }

private:
    struct Run {
        Bytes start = 0;
        Bytes end = 0;
    };

    static Bytes extend(Run& run, const Request& request) {
        if (request.offset != run.end) run.start = request.offset;
        run.end = request.offset + request.length;
        return run.end - run.start;
    }

    Bytes threshold_;
    HashMap<std::uint32_t, Run> runs_;  // by volume
    Request last_;
    Bytes unseen_ = 0;  // of `last_`
    bool sequential_ = false;
};

}  // namespace ssdsim::opfcl
