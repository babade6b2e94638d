import pytest

from wec_ros.timeline import Timeline

STEP = 10_000_000


def feed(samples):
    """Return the sample numbers that pass, with "reset" before each restart, and the timeline."""
    timeline, passed = Timeline(0.01, longest_gap=500), []
    for sample in samples:
        for each in timeline.accept(round(sample * STEP), sample):
            passed += ["reset"] * each.is_restart + [None] * each.missed + [each.item]
    return passed, timeline


@pytest.mark.parametrize("length", [20, 1000])
def test_a_looping_bag_gives_one_reset_a_loop_and_loses_nothing(length):
    loop = list(range(length))
    assert feed(loop * 3)[0] == [*loop, "reset", *loop, "reset", *loop]


@pytest.mark.parametrize(
    "strays", [[299], [295], [0], [3], [290, 291, 292, 293, 294, 295], [90000]]
)
def test_late_repeated_and_wild_stamps_are_dropped_and_counted(strays):
    passed, timeline = feed([*range(300), *strays, *range(300, 400)])
    assert passed == list(range(400))
    assert (timeline.dropped, timeline.restarts) == (len(strays), 0)


@pytest.mark.parametrize("start", [0, 5000])
@pytest.mark.parametrize("after", [1, 2, 4, 5, 6, 20])
@pytest.mark.parametrize("stray", ["old", "repeat"])
def test_a_stray_stamp_just_after_a_jump_costs_no_sample_and_no_second_reset(start, after, stray):
    second = list(range(start, start + 100))
    late = 999 if stray == "old" else second[after - 1]
    passed, timeline = feed([*range(1000), *second[:after], late, *second[after:]])
    assert passed == [*range(1000), "reset", *second]
    assert timeline.dropped == 1


@pytest.mark.parametrize("gap", [3, 200])
def test_a_short_gap_is_bridged(gap):
    passed, timeline = feed([*range(100), *range(100 + gap, 400)])
    assert passed == [*range(100), *[None] * gap, *range(100 + gap, 400)]
    assert timeline.lost == gap


def test_jitter_is_not_taken_for_lost_samples():
    stamps = [sample + 0.3 * (-1) ** sample for sample in range(100)]
    assert feed(stamps)[0] == stamps
