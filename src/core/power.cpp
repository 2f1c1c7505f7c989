#include "ssdsim/core/power.hpp"

#include <algorithm>
#include <utility>

namespace ssdsim {

Promise Promise::over(const Promise& below) const {
    // Which of our pages the device below may damage depends on when we wrote them back, which no one
    // above can know.
    if (below.may_tear || below.unflushed_may_vanish) return {.keeps = Keeps::nothing};
    Promise weaker = *this;
    weaker.keeps = std::min(keeps, below.keeps);
    weaker.nothing_newer = nothing_newer && below.keeps == Keeps::acknowledged;
    return weaker;
}

Promise Promise::writing_through(Promise below) const {
    Promise own = *this;
    own.may_tear |= std::exchange(below.may_tear, false);
    return own.over(below);
}

}  // namespace ssdsim
