#pragma once

#include <pybind11/pybind11.h>

#include <atomic>
#include <future>

namespace ssdsim::python {

/// Does `work` on a thread of its own, without the GIL, while this one runs Python's signal handlers.
/// If one raises, as that of Ctrl-C does, `interrupt` is set, and the exception follows once `work` has
/// ended.
template <class Work>
auto interruptibly(std::atomic<bool>& interrupt, Work work) {
    interrupt = false;
    unsigned long thread = 0;  // guarded by the GIL
    auto outcome = std::async(std::launch::async, [&] {
        // The thread keeps its state in Python, or a policy that is written in it would need a new one for
        // each call.
        const pybind11::gil_scoped_acquire known;
        thread = PyThread_get_thread_ident();
        const pybind11::gil_scoped_release release;
        return work();
    });
    const auto ended = [&] {
        const pybind11::gil_scoped_release release;
        return outcome.wait_for(std::chrono::milliseconds(50)) == std::future_status::ready;
    };
    while (!ended()) {
        if (interrupt)
            PyThreadState_SetAsyncExc(thread, PyExc_InterruptedError);  // a policy may never return
        if (!interrupt && PyErr_CheckSignals() != 0) interrupt = true;
    }
    if (interrupt) throw pybind11::error_already_set();
    return outcome.get();
}

}  // namespace ssdsim::python
