#include "flash/operation_log.hpp"

#include <algorithm>

namespace ssdsim::detail {

void OperationLog::add(const FlashCommand& command, const OldPlace* sources, Origin origin, Time start,
                       Time end) const {
    using enum FlashRecord::Op;
    const Geometry& g = nand_.geometry();
    if (command.cause != Cause::host && command.cause != Cause::map) origin.kind = Origin::Class::internal;
    const double share =
        command.kind == CommandKind::read ? static_cast<double>(command.count) / timing_.parts() : 1;
    const auto row = [&](FlashRecord::Op op, Ppn page, Cells cells, Time duration) {
        const Pbn block = nand_.block_of(page);
        const std::uint32_t plane = nand_.plane_of(block);
        const std::uint32_t in_die = plane / g.dies() * g.blocks_per_plane + (block - g.first_block(plane));
        const Time stop = std::min(start + duration, end);
        sink_({start, stop, op, command.cause, plane % g.dies(), in_die, timing_.row_of(page), share, origin,
               cells.slc != 0, cells.retries});
        start = stop;
    };
    switch (command.kind) {
        case CommandKind::read: return row(read, command.page, command.cells, end - start);
        case CommandKind::program: return row(program, command.page, command.cells, end - start);
        case CommandKind::erase: return row(erase, command.page, command.cells, end - start);
        case CommandKind::probe: return;  // never issued while there is a log
        case CommandKind::scan:
            for (std::uint32_t i = 0; i < command.count; ++i)
                row(read, command.page + i, command.cells, timing_.read(i, command.cells));
            return;
        case CommandKind::copyback:
            for (std::uint32_t i = 0; i < command.count; ++i) {
                const OldPlace& source = sources[i];
                row(read, source.page, source.cells, timing_.read_in_place(source.page, source.cells));
                row(program, command.page + i, command.cells,
                    i + 1 == command.count ? end - start : timing_.program(timing_.row_of(command.page)));
            }
    }
}

}  // namespace ssdsim::detail
