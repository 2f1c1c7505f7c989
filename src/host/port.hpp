#pragma once

#include <memory>

#include "host/inspector.hpp"
#include "ssdsim/trace/source.hpp"

namespace ssdsim {

/// The device cannot take the request that was last given. The message does not say where that came from.
class RefusedRequest : public InputError {
public:
    using InputError::InputError;
};

/// For a zone command to a device that has none.
std::string no_zones_for(const Request& request);

/// How the host's requests enter a stack: as blocks, as commands on zones, or as files.
/// It lives through power cuts, so it finds the stack's top anew after each.
class Port {
public:
    virtual ~Port() = default;

    /// The device whose addresses are used, and which preconditioning starts from.
    [[nodiscard]] virtual Device& device() const = 0;
    /// The most that one volume, or one file, can hold.
    [[nodiscard]] virtual Bytes capacity(std::uint32_t volume) const {
        const Shape& shape = device().shape();
        return shape.partitions.empty() ? shape.capacity()
                                        : shape.partitions[volume % shape.partitions.size()];
    }
    [[nodiscard]] virtual bool takes_files() const = 0;
    [[nodiscard]] virtual const Zones* zones() const { return nullptr; }

    /// Throws what `issue` would for a request that cannot be taken now, and changes nothing.
    virtual void require_possible(const Request& /*request*/) const {}
    virtual Ticket issue(const Request& request) = 0;
    /// If the engine's watch threw from inside `issue`: the bytes of the request that had gone down.
    [[nodiscard]] Bytes issued() const { return issued_; }
    /// This request will be issued soon.
    virtual void prefetch(const Request& /*request*/) const {}

    /// The stack has been rebuilt.
    virtual void after_power_cut() = 0;

    /// What the user should know, a sentence each.
    [[nodiscard]] virtual std::vector<std::string> notes() const { return {}; }
    [[nodiscard]] virtual std::vector<std::string> warnings(const Source* /*source*/) const { return {}; }
    virtual void start_counting() {}
    virtual void persist(StateStream& /*state*/) {}

protected:
    explicit Port(Engine& engine) : engine_(engine) {}

    [[nodiscard]] Engine& engine() const { return engine_; }
    /// Call between two pieces of a request, when `issued` bytes of it have gone down.
    void pause(Bytes issued) {
        issued_ = issued;
        if (issued != 0) engine_.poll();
        engine_.limit_backlog();
    }

private:
    Engine& engine_;
    Bytes issued_ = 0;
};

/// The port for the stack's top. Throws an InputError if that takes no requests. `inspector` may be null.
std::unique_ptr<Port> make_port(Stack& stack, const HostSettings& host, std::size_t parts,
                                Inspector* inspector);

}  // namespace ssdsim
