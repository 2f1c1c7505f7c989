#pragma once

#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ssdsim/trace/format.hpp"

namespace ssdsim {

/// One step in the life of a request in Linux's block layer.
struct BlockEvent {
    char action = 'D';  ///< As blkparse prints it.
    std::uint64_t time_ns = 0;
    std::uint32_t volume = 0;  ///< From `BlockEventPicker::device`.
    std::optional<Op> op{};    ///< None: it is no command that is modelled.
    Bytes offset = 0;
    Bytes length = 0;
    bool flush_first = false;
    bool forced = false;  ///< Force unit access.
    bool zeroes = false;  ///< A write of zeroes.
    bool all_zones = false;
    std::uint64_t place = 0;  ///< As in a `Record`.

    [[nodiscard]] bool is_command() const { return op && (length > 0 || manages_zones(*op)); }

    /// Takes the operation from letters such as `WS`, `FF` or `ZRA`. Throws BadLine.
    void read_rwbs(std::string_view letters);
    /// Takes the offset and length of one that moves data, both in sectors. Throws BadLine.
    void read_extent(std::string_view sector, std::string_view count);
};

/// `8,16`
bool is_device_number(std::string_view field);

/// A request appears once for each step that it takes. This keeps one kind of step.
class BlockEventPicker {
public:
    explicit BlockEventPicker(const TraceOptions& options);

    /// The volume of a device. `8,16` is named `8:16`, so that it can stand in a list.
    std::uint32_t device(std::string_view name, RecordSink& sink);

    void add(const BlockEvent& event, RecordSink& sink);
    /// Takes an event as blkparse prints it, from the action at `line[at]` on: `D WS 2048 + 8 [dd]`.
    void add_printed(std::string_view device_number, std::uint64_t time_ns, const Line& line, std::size_t at,
                     RecordSink& sink);
    /// One device has passed a request on to another.
    void add_remap(std::string_view from, std::string_view to, RecordSink& sink);
    /// The same, from a line that ends in `<- (253,0) 2048`.
    void add_printed_remap(std::string_view device_number, const Line& line, RecordSink& sink);
    void finish(RecordSink& sink);

private:
    struct Device {
        std::string name;
        std::string actions;                   // those of its events that could be requests
        std::optional<std::uint32_t> above{};  // one that passes requests on to it
    };

    void note_silent_devices(RecordSink& sink) const;
    void warn_of_stacked_devices(RecordSink& sink) const;
    void choose(char action, std::string_view reason, RecordSink& sink);
    void choose_among_held(RecordSink& sink);
    void emit(const BlockEvent& event, RecordSink& sink);

    char chosen_ = 0;
    bool given_;
    bool all_volumes_;
    std::string others_;             // the other actions that were seen
    std::vector<BlockEvent> held_;   // until an action is chosen
    std::deque<BlockEvent> issued_;  // lately
    std::deque<BlockEvent> requeued_;
    bool emitted_ = false;
    std::vector<Device> devices_;  // by volume
    std::string name_;
};

}  // namespace ssdsim
