"""A small node's single warp, and proof that the emulated device catches a wrong warp operation."""

import numpy as np
import pytest

import gpuvar
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.compiled.cuda import OPTIONS, kernel_source
from gpuvar._backends.compiled.geometry import SMALL_SPAN, Geometry
from gpuvar._backends.requests.two_machines import Children
from tests.backends.device.emulator import KernelFault, launch
from tests.support import ask, orders, random_instance

# Each kernel makes one mistake, except the first. They stand after the kernels' own warp operations.
FAULTS = """
#define TRIAL_KERNEL(name, body) void name(double* out) { const int me = lane(); body; }
TRIAL_KERNEL(sound, out[me] = 1; barrier(); double sum = warp_running_sum(out[me ^ 1]); barrier(); out[me] = sum)
TRIAL_KERNEL(half_mask, out[me] = __shfl_sync(0xffff, 1.0, 0))
TRIAL_KERNEL(half_barrier, __syncwarp(0xffff))
TRIAL_KERNEL(lane_left_out, if (me) out[me] = from_lane(1.0, 1))
TRIAL_KERNEL(two_paths, if (me % 2) out[me] = block_sum(1.0); else out[me] = -block_sum(1.0) / out[me])
TRIAL_KERNEL(vote_left_out, if (me < 31) out[me] = first_lane_where(true))
TRIAL_KERNEL(no_such_lane, out[me] = from_lane(1.0, WARP))
TRIAL_KERNEL(block_barrier_in_one_team, if (threadIdx.y) __syncthreads())
TRIAL_KERNEL(no_barrier, out[me] = 1; out[WARP + me] = out[me ^ 1])
TRIAL_KERNEL(exchange_as_barrier, out[me] = 1; from_lane(0, 0); out[WARP + me] = out[me ^ 1])
TRIAL_KERNEL(barrier_of_one_warp, out[me] = 1; __syncwarp(WHOLE_WARP); out[2 * WARP + me] = out[me ^ WARP])
"""


@pytest.fixture(scope="module")
def trial(compiler):
    source = kernel_source()
    common = source[: source.index("namespace two_machines {")]
    program = compiler.program(common + FAULTS, OPTIONS, "thread")

    def run(kernel, lanes=32, teams=1):
        out = np.zeros(128)
        launch(program, kernel, 1, lanes, 0, [out], teams)
        return out

    return run


def test_sound_warp_operations_pass(trial):
    assert trial("sound")[:32].tolist() == list(range(1, 33))


@pytest.mark.parametrize(
    ("kernel", "shape", "report"),
    [
        ("half_mask", (32, 1), "mask"),
        ("half_barrier", (32, 1), "mask"),
        ("lane_left_out", (32, 1), "different places"),
        ("two_paths", (32, 1), "different places"),
        ("vote_left_out", (32, 1), "different places"),
        ("no_such_lane", (32, 1), "outside its warp"),
        ("block_barrier_in_one_team", (32, 2), "different barriers"),
        ("no_barrier", (32, 1), "data race"),
        ("exchange_as_barrier", (32, 1), "data race"),
        ("barrier_of_one_warp", (64, 1), "data race"),
    ],
)
def test_a_wrong_warp_operation_is_caught(trial, kernel, shape, report):
    with pytest.raises(KernelFault, match=report):
        trial(kernel, *shape)


def five_nodes(instance):
    jobs = len(instance.jobs)
    some = orders(*(np.roll(np.arange(jobs), shift) for shift in range(5)))
    due = int(instance._grid.mean.sum(axis=0).max() * 1.2)
    fixed, marks = np.full(5, jobs // 3), np.full(some.shape, 3, np.uint8)
    return Children(some, fixed, fixed, marks, np.zeros(5), due, False, 0.5, 1e-3)


def test_a_small_node_meets_no_block_barrier_and_keeps_its_series_in_shared_memory(emulate):
    cupy = emulate(lanes=128, checked=True)
    instance = random_instance(0, "smooth", 12)
    ask(open_evaluator("cupy", 1), instance, five_nodes(instance))
    first, last = cupy.launches[0], cupy.launches[-1]
    assert first.block == (32, 4)
    assert last.counts.block_barriers == 0 < last.counts.warp_barriers
    assert last.counts.fast_doubles_in_global == 0 < last.counts.fast_doubles


@pytest.mark.native
def test_a_large_node_gets_a_whole_block(emulate):
    cupy = emulate(lanes=128, checked=True)
    instance = gpuvar.build([[{1: 0.5, 9: 0.5}, {2: 0.5, 7: 0.5}]] * 2 + [[{5: 0.9, 1100: 0.1}, 4]], resolution=1)
    assert instance._grid.span > SMALL_SPAN
    found, expected = (ask(open_evaluator(name, 1), instance, five_nodes(instance)) for name in ("cupy", "native"))
    assert found == pytest.approx(expected, abs=1e-3)
    assert {launch.block for launch in cupy.launches} == {(128, 1)}


def test_no_launch_gives_a_task_to_a_team_without_scratch():
    geometry = Geometry("children", lanes=32, teams=4, blocks=5, shared_doubles=0)
    for tasks in range(1, 30):
        for most_teams in range(1, 21):
            blocks, teams = geometry.shape(tasks, most_teams)
            assert 1 <= min(blocks * teams, tasks) <= most_teams
