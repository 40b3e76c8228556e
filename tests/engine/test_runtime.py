"""Threads, forks, signals, memory and instruction sets."""

import os
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import anomd
from anomd import _core

linux = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's process controls")
sanitized = "asan" in os.environ.get("LD_PRELOAD", "")
DATA = "y, g = np.random.default_rng(0).normal(size=600_000), np.arange(600_000) % 5\n"


def python(code, **environment):
    """Run code in a new interpreter, and return all that it printed."""
    source = "import numpy as np, anomd, os, sys\n" + DATA + textwrap.dedent(code)
    done = subprocess.run(
        [sys.executable, "-c", source],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=120,
    )
    return (done.stdout + done.stderr).strip()


def test_calls_from_many_threads():
    generator = np.random.default_rng(0)
    columns, labels = generator.normal(size=(8, 300_000)), generator.integers(0, 5, 300_000)

    def analyse(y):
        return anomd.oneway(y, labels, center="median").to_dict()

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(analyse, columns)) == list(map(analyse, columns))


@linux
def test_after_a_fork():
    code = """
        expected = anomd.oneway(y, g, workers=2).pvalue
        child = os.fork()
        if child == 0:
            os._exit(7 if anomd.oneway(y, g, workers=2).pvalue == expected else 1)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    """
    assert python(code, PYTHONWARNINGS="ignore") == "7"


@linux
def test_default_workers():
    count = "print(anomd._core.default_workers())"
    assert python(count, OMP_NUM_THREADS="1,4") == "1"
    quota = _core.cpu_quota("/proc/self/cgroup", "/sys/fs/cgroup") or 4096
    assert python(count, OMP_NUM_THREADS="") == str(min(len(os.sched_getaffinity(0)), quota))
    pinned = "os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); " + count
    assert python(pinned, OMP_NUM_THREADS="64") == "1"


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, 0),
        ("0::/a/b", {"a/cpu.max": "300000 100000", "a/b/cpu.max": "800000 100000"}, 3),
        ("0::/a", {"b/cpu.max": "100000 100000"}, 0),
        ("4:cpu,cpuacct:/host", {"cpu/cpu.cfs_quota_us": 500, "cpu/cpu.cfs_period_us": 1000}, 1),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 1000}, 0),
    ],
)
def test_a_containers_quota(tmp_path, membership, files, cores):
    for name, text in {"cgroup": f"9:memory:/b\n{membership}", **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert _core.cpu_quota(str(tmp_path / "cgroup"), str(tmp_path)) == cores


@pytest.mark.parametrize(
    "call",
    [
        "anomd.oneway(y, g, method='permutation', n_resamples=10**7)",
        "anomd.oneway(y, g)",
        "anomd.VarianceGamma(nu=[0.6, 0.7]).sf(y.reshape(-1, 2))",
    ],
)
def test_exit_while_a_daemon_thread_is_in_a_call(call):
    code = f"""
        import threading, time
        class Slow:  # It keeps the interpreter exiting until the thread wants the GIL.
            def __del__(self, sleep=time.sleep, write=os.write):
                sleep(0.3)
                write(1, b"exited")
        sys.modules["slow"] = Slow()
        def work():
            while True:
                {call}
        threading.Thread(target=work, daemon=True).start()
        time.sleep(0.2)
    """
    assert python(code) == "exited"


@linux
def test_small_calls_start_no_threads():
    # A process's CPU time includes that of threads that have ended, and a thread's own does not.
    code = """
        import time
        def elsewhere(call, times):
            start = time.process_time() - time.thread_time()
            for _ in range(times):
                call()
            return time.process_time() - time.thread_time() - start > 1e-3
        print(elsewhere(lambda: anomd.oneway(y[:45], g[:45], workers=8), 300),
              elsewhere(lambda: anomd.oneway(y, g, workers=8), 30))
    """
    assert python(code, OPENBLAS_NUM_THREADS="1") == "False True"


@linux
@pytest.mark.parametrize(
    "call",
    [
        "anomd.oneway(y, g, method='permutation', n_resamples=10**7)",
        "anomd.oneway(y.reshape(-1, 50), g[:12_000], method='permutation', n_resamples=10**7)",
        "anomd.signed_rank(y, method='permutation', n_resamples=10**7, workers=1)",
        "anomd.screen(y.reshape(-1, 50), g[:12_000], method='permutation', n_resamples=10**7)",
        "anomd.kruskal(y, g, by=np.arange(len(y)) // 999, method='permutation', n_resamples=10**7)",
    ],
)
def test_ctrl_c(call):
    """Each call would run for hours, so only an interrupt gets it to print."""
    code = f"""
        import signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            {call}
        except KeyboardInterrupt:
            print(anomd.oneway([[1, 2], [3, 4]]).n)
    """
    assert python(code) == "4"


@linux
@pytest.mark.skipif(sanitized, reason="AddressSanitizer cannot run under a memory limit")
def test_out_of_memory():
    code = """
        import resource
        y, g = np.tile(y, 30), np.tile(g, 30).astype("u1")
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        _, hard = resource.getrlimit(resource.RLIMIT_AS)
        resource.setrlimit(resource.RLIMIT_AS, (used + 2**26, hard))
        for call in (lambda y: anomd.oneway(y, g), anomd.rank, anomd.hodges_lehmann):
            try:
                call(y)
            except MemoryError:
                print("MemoryError")
    """
    assert python(code).split() == ["MemoryError"] * 3


def test_every_instruction_set_gives_the_same_bits():
    code = """
        r = anomd.blocked(y.round(3).reshape(-1, 5), n_resamples=9)
        print(anomd._core.simd_path, anomd.oneway(y, g, center="median").to_dict(), r.to_dict())
    """
    printed = [python(code, ANOMD_SIMD=path).split(" ", 1) for path in _core.simd_paths]
    assert [path for path, _ in printed] == _core.simd_paths
    assert len({results for _, results in printed}) == 1
    assert "ANOMD_SIMD names a path" in python("", ANOMD_SIMD="mmx")


def test_an_analysis_imports_only_numpy():
    code = """
        heavy = {"scipy", "narwhals", "pandas", "matplotlib"}
        print(anomd.oneway(y, g).n, heavy & set(sys.modules))
    """
    assert python(code) == "600000 set()"


@pytest.mark.parametrize(
    ("module", "call", "advice"),
    [
        ("matplotlib", "anomd.plot.groups(y, g)", '"plot" extra'),
        ("pandas", "anomd.oneway(y, g).to_pandas()", "pip install pandas"),
        ("polars", "from anomd._cli import main; main(['oneway', 'f', '--wide'])", '"cli" extra'),
        (
            "dask",
            "from anomd._cli import main; main('kruskal f --dask --value a --group b'.split())",
            '"dask" extra',
        ),
    ],
)
def test_a_missing_extra_says_how_to_install_it(module, call, advice):
    assert advice in python(f"sys.modules[{module!r}] = None; {call}")
