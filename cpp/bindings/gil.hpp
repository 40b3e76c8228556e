// Working without the GIL, and taking it back.
#pragma once

#include <chrono>
#include <thread>

#include <pybind11/pybind11.h>

#include "anomd/options.hpp"

namespace anomd::bindings {

/// Makes a call of Python's C API that may wait for the GIL. Once the interpreter is exiting,
/// Python before 3.14 ends such a thread by unwinding its stack, which aborts the process at the
/// first destructor or handler. The thread sleeps here instead, as it would in later versions.
template <class Call>
auto unless_exiting(const Call& call) {
  try {
    return call();
  } catch (...) {
    for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
  }
}

/// Calls `work` with the GIL released.
template <class Work>
auto released(const Work& work) {
  // The destructor takes the GIL back, even if the work throws.
  const struct Unlocked {
    PyThreadState* state = PyEval_SaveThread();
    ~Unlocked() {
      unless_exiting([this] { PyEval_RestoreThread(state); });
    }
  } unlocked;
  return work();
}

/// An `Execution` for `released` work. It stops the work on Ctrl-C, and tells `progress` how much
/// is done. Call this with the GIL held: the default number of workers is read from the
/// environment, which Python may change.
inline Execution interruptible(unsigned workers, pybind11::handle progress = Py_None) {
  const auto poll = [progress, state = PyThreadState_Get()](double done) {
    const bool raised = unless_exiting([&] {
      PyEval_RestoreThread(state);
      const bool interrupted = PyErr_CheckSignals() != 0;
      if (!interrupted && !progress.is_none()) {
        Py_XDECREF(PyObject_CallFunction(progress.ptr(), "d", done));
      }
      return PyErr_Occurred() != nullptr;
    });
    // The destructor lets the GIL go again, after any error has been fetched under it.
    const struct Locked {
      ~Locked() { PyEval_SaveThread(); }
    } locked;
    if (raised) throw pybind11::error_already_set();
  };
  return {workers > 0 ? workers : default_workers(), poll};
}

}  // namespace anomd::bindings
