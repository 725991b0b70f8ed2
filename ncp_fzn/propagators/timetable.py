"""cumulative, by the parts of tasks that run whatever their start."""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator, both_bounds
from ncp_fzn.native.vector import IntVector

_POINTWISE_STEPS: Final = 4  # a longer push is explained in one piece


@final
class Timetable(Propagator):
    """At any time, the heights of the running tasks sum to at most the capacity.

    Durations, heights and the capacity are not negative, and posting proves that no sum overflows.
    An explanation names only the tasks that cover one point in time.
    """

    _starts: IntVector
    _durations: IntVector
    _heights: IntVector
    _capacity: int
    # As of the start of this run: task t surely runs from _times[2t] until _times[2t + 1].
    _times: IntVector
    _lengths: IntVector
    _loads: IntVector
    _events: IntVector  # indices into _times, sorted; kept between runs
    _steps: IntVector  # the profile: from this time on...
    _levels: IntVector  # ...the load is this

    def __init__(
        self, starts: list[int], durations: list[int], heights: list[int], capacity: int
    ) -> None:
        Propagator.__init__(self, both_bounds(starts) + durations + heights + [capacity ^ 1], True)
        self._starts = IntVector(starts)
        self._durations = IntVector(durations)
        self._heights = IntVector(heights)
        self._capacity = capacity
        self._times = IntVector([0] * (2 * len(starts)))
        self._lengths = IntVector([0] * len(starts))
        self._loads = IntVector([0] * len(starts))
        self._events = IntVector(list(range(2 * len(starts))))
        self._steps = IntVector()
        self._levels = IntVector()

    def propagate(self, domains: Domains) -> bool:
        lb = domains.lb
        self._sort_events(domains)
        peak = self._build_profile()
        highest = self._levels.data[peak] if peak >= 0 else 0
        room = -lb[self._capacity ^ 1]
        if highest > lb[self._capacity]:
            time = self._steps.data[peak]
            time += (self._steps.data[peak + 1] - 1 - time) >> 1
            load = min(highest, room + 1)
            self._because_load(domains, time, time, highest - load, -1)
            if not domains.infer(self._capacity, load):
                return False
        for task in range(self._starts.size):
            height = self._heights.data[task]
            if highest - lb[height ^ 1] <= room:
                continue
            if lb[height] < -lb[height ^ 1] and not self._limit_height(domains, task, room):
                return False
            if self._loads.data[task] > room:
                self._because_task(domains, task, 0, room + 1, room)
                if not domains.infer(self._durations.data[task] ^ 1, 0):
                    return False
            if self._lengths.data[task] == 0 or highest + self._loads.data[task] <= room:
                continue
            if not (self._delay(domains, task, room) and self._advance(domains, task, room)):
                return False
        return True

    def _sort_events(self, domains: Domains) -> None:
        lb = domains.lb
        times = self._times.data
        events = self._events.data
        for task in range(self._starts.size):
            start = self._starts.data[task]
            self._lengths.data[task] = lb[self._durations.data[task]]
            self._loads.data[task] = lb[self._heights.data[task]]
            times[2 * task] = -lb[start ^ 1]
            times[2 * task + 1] = lb[start] + self._lengths.data[task]
        for rank in range(1, self._events.size):
            event = events[rank]
            place = rank
            while place > 0 and times[events[place - 1]] > times[event]:
                events[place] = events[place - 1]
                place -= 1
            events[place] = event

    def _build_profile(self) -> int:
        """Gives the step with the highest load, or -1. The last step has load 0."""
        times = self._times.data
        steps = self._steps
        levels = self._levels
        steps.size = 0
        levels.size = 0
        load: int = 0
        for rank in range(self._events.size):
            event = self._events.data[rank]
            height = self._loads.data[event >> 1]
            if height > 0 and times[event & -2] < times[event | 1]:
                load += -height if event & 1 else height
                if steps.size and steps.data[steps.size - 1] == times[event]:
                    levels.data[levels.size - 1] = load
                else:
                    steps.push(times[event])
                    levels.push(load)
        peak: int = -1
        for step in range(levels.size):
            if peak < 0 or levels.data[step] > levels.data[peak]:
                peak = step
        return peak

    def _covers(self, task: int, time: int) -> bool:
        return self._times.data[2 * task] <= time and time < self._times.data[2 * task + 1]

    def _because_load(
        self, domains: Domains, first: int, last: int, spare: int, skipped: int
    ) -> None:
        """The tasks that run through first..last, within one step, but for a load of `spare`."""
        for task in range(self._starts.size):
            if task != skipped and self._covers(task, first):
                if self._loads.data[task] <= spare:
                    spare -= self._loads.data[task]
                else:
                    self._because_running(domains, task, first, last)
                    domains.because(self._heights.data[task], self._loads.data[task])

    def _because_running(self, domains: Domains, task: int, first: int, last: int) -> None:
        domains.because(self._starts.data[task] ^ 1, -first)
        domains.because(self._starts.data[task], last + 1 - self._lengths.data[task])
        domains.because(self._durations.data[task], self._lengths.data[task])

    def _because_task(self, domains: Domains, task: int, length: int, load: int, room: int) -> None:
        domains.because(self._durations.data[task], length)
        domains.because(self._heights.data[task], load)
        domains.because(self._capacity ^ 1, -room)

    def _limit_height(self, domains: Domains, task: int, room: int) -> bool:
        height = self._heights.data[task]
        if self._lengths.data[task] > 0:
            self._because_task(domains, task, 1, 0, room)
            if not domains.infer(height ^ 1, -room):
                return False
        for step in range(self._steps.size - 1):
            time = max(self._steps.data[step], self._times.data[2 * task])
            if time < self._steps.data[step + 1] and self._covers(task, time):
                left = room - self._levels.data[step] + self._loads.data[task]
                if left < -domains.lb[height ^ 1]:
                    self._because_load(domains, time, time, 0, task)
                    self._because_running(domains, task, time, time)
                    domains.because(self._capacity ^ 1, -room)
                    if not domains.infer(height ^ 1, -left):
                        return False
        return True

    def _delay(self, domains: Domains, task: int, room: int) -> bool:
        steps = self._steps.data
        start = self._starts.data[task]
        length = self._lengths.data[task]
        load = self._loads.data[task]
        for step in range(self._steps.size - 1):
            if steps[step] >= domains.lb[start] + length:
                break
            spare = self._levels.data[step] + load - room - 1
            if spare < 0 or self._covers(task, steps[step]):
                continue
            end = steps[step + 1]
            while domains.lb[start] < end:
                first = min(end, domains.lb[start] + length) - 1
                last = end - 1 if end - first > _POINTWISE_STEPS * length else first
                self._because_load(domains, first, last, spare, task)
                self._because_task(domains, task, length, load, room)
                domains.because(start, first + 1 - length)
                if not domains.infer(start, last + 1):
                    return False
        return True

    def _advance(self, domains: Domains, task: int, room: int) -> bool:
        steps = self._steps.data
        mirrored = self._starts.data[task] ^ 1
        length = self._lengths.data[task]
        load = self._loads.data[task]
        for step in range(self._steps.size - 2, -1, -1):
            if steps[step + 1] <= -domains.lb[mirrored]:
                break
            spare = self._levels.data[step] + load - room - 1
            if spare < 0 or self._covers(task, steps[step]):
                continue
            begin = steps[step]
            while length - domains.lb[mirrored] > begin:
                last = max(begin, -domains.lb[mirrored])
                first = begin if last - begin > _POINTWISE_STEPS * length else last
                self._because_load(domains, first, last, spare, task)
                self._because_task(domains, task, length, load, room)
                domains.because(mirrored, -last)
                if not domains.infer(mirrored, length - first):
                    return False
        return True
