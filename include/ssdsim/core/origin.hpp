#pragma once

#include <cstdint>
#include <utility>

namespace ssdsim {

/// On whose behalf work is done. The host sets `Context::origin` for each request and the media note it on
/// each operation, so the layers between pass nothing on.
struct Origin {
    enum class Class : std::uint8_t {
        read,      ///< A host read waits for it. Only such a read has priority on a die.
        write,     ///< Any other request does.
        internal,  ///< A layer's own work: a write-back, padding, GC.
    };

    static constexpr std::uint64_t no_request = ~std::uint64_t{0};

    /// The `Completion::id` of the request that set it off; none for background work and recovery.
    std::uint64_t request = no_request;
    std::uint16_t tenant = 0;  ///< Which tenant, or which of several traces that run at once.
    Class kind = Class::read;
    bool collecting = false;  ///< It is GC, though it comes to the drive as ordinary commands.
};

/// While one of these lives, what a layer asks of those below is its own work.
class InternalWork {
public:
    explicit InternalWork(Origin& origin)
        : origin_(origin), outer_(std::exchange(origin.kind, Origin::Class::internal)) {}
    InternalWork(const InternalWork&) = delete;
    InternalWork& operator=(const InternalWork&) = delete;
    ~InternalWork() { origin_.kind = outer_; }

private:
    Origin& origin_;
    Origin::Class outer_;
};

}  // namespace ssdsim
