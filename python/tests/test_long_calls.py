"""A long call shows progress, lets other threads run, and can be stopped."""

import signal
import sys
import threading
import time

import pytest
from jupyter_client.manager import start_new_kernel

import suploc


@pytest.fixture
def endless():
    """Lists a supervisor of two billion states."""
    model = suploc.load("specs/line.slm", set={"N": 14})
    return lambda **limits: model.synthesize(engine="explicit", **limits)


def test_other_threads_run_and_ctrl_c_stops_the_work(endless, line):
    # The timer is Python code, so it fires only if the call has let go of the GIL.
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    started = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        endless(time_limit=60, progress=False)
    assert time.monotonic() - started < 10

    def is_idle():
        used = time.process_time()
        time.sleep(0.3)
        return time.process_time() - used < 0.01

    assert any(is_idle() for _ in range(20))
    assert line.synthesize().states == 28


def test_progress_goes_to_a_function_which_may_stop_the_call(endless):
    def stop(line):
        if "states" in line:
            raise LookupError(line)

    with pytest.raises(LookupError, match=r"exploring the product, at \d+ states \(\d+ s\)"):
        endless(time_limit=60, progress=stop)


@pytest.mark.parametrize("progress", [True, None])
def test_progress_is_cleared_and_shows_in_a_file_only_if_asked_for(progress, endless, capsys):
    with pytest.raises(suploc.Undecided, match="time limit"):
        endless(time_limit=1.5, progress=progress)
    shown = capsys.readouterr().err
    assert ("exploring" in shown and shown.endswith(" \r")) if progress else shown == ""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux says what a process holds")
@pytest.mark.parametrize(
    "limit",
    [
        "limits['max_memory'] = held(1) // 2**20 + 8",
        "resource.setrlimit(resource.RLIMIT_AS, (held(0) + 24 * 2**20, -1))",
    ],
)
def test_running_out_of_memory_leaves_the_interpreter_alive(limit, python, monkeypatch):
    # Each further arena would reserve address space that the limit could not take back.
    monkeypatch.setenv("MALLOC_ARENA_MAX", "1")
    script = f"""if True:
        import resource, suploc
        def held(field):
            return int(open("/proc/self/statm").read().split()[field]) * resource.getpagesize()
        model, limits = suploc.load("specs/line.slm", set=dict(N=14)), dict(threads=1)
        {limit}
        try:
            model.synthesize(engine="explicit", **limits)
        except suploc.Undecided as error:
            print(error)
        resource.setrlimit(resource.RLIMIT_AS, (-1, -1))
        print(suploc.load("specs/line.slm").synthesize().states)"""
    run = python("-c", script)
    assert run.stdout.startswith("out of memory while") and run.stdout.endswith("\n250\n"), run
    assert run.returncode == 0


def test_threads_may_share_a_model(line):
    sizes = []
    work = [threading.Thread(target=lambda: sizes.append(line.reduce().states)) for _ in range(3)]
    for thread in work:
        thread.start()
    for thread in work:
        thread.join()
    assert sizes == [8, 8, 8]


def test_a_notebook_shows_progress_and_its_stop_button_works():
    code = """import suploc
model = suploc.load("specs/line.slm", set={"N": 14})
model.synthesize(engine="explicit", time_limit=60)"""
    manager, client = start_new_kernel()
    shown = []

    def watch(message):
        shown.extend(message["content"].get("data", {}).values())
        if message["msg_type"] == "display_data":
            manager.interrupt_kernel()

    try:
        reply = client.execute_interactive(code, output_hook=watch, timeout=120)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert reply["content"]["ename"] == "KeyboardInterrupt"
    assert shown[0].startswith("exploring the product") and shown[-1] == ""
