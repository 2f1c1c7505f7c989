#pragma once

#include "ftl/store/space.hpp"
#include "ftl/store/streams.hpp"

namespace ssdsim {

/// Rebuilds a new `Space` after a power cut, from what is beside each page.
class Recovery {
public:
    Recovery(Engine& engine, Space& space, Streams& streams)
        : engine_(engine), space_(space), streams_(streams) {}

    Ticket run(Ticket after);

private:
    void recover_map(EraseUnit unit);
    Ticket recover_region(const Space::Region& region, Ticket after);

    Engine& engine_;
    Space& space_;
    Streams& streams_;
};

}  // namespace ssdsim
