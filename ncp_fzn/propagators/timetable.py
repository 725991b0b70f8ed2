"""cumulative, by time-table filtering.

A task's *compulsory part* is the time from its latest start to its earliest end, when it runs
whatever its start. The *profile* is the sum of the compulsory parts.
"""

from __future__ import annotations

from typing import final

from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator, both_bounds
from ncp_fzn.engine.views import negated
from ncp_fzn.native.vector import IntVector
from ncp_fzn.tuning import POINTWISE_STEPS


@final
class Timetable(Propagator):
    """At any time, the heights of the running tasks sum to at most the capacity.

    Durations, heights and the capacity are not negative, and the encoder proves that no sum
    overflows. Explanations are pointwise: each names the tasks that cover one point in time.
    """

    _starts: IntVector
    _durations: IntVector
    _heights: IntVector
    _capacity: int
    # As of the start of this run: task t's compulsory part is from _times[2t] to _times[2t + 1].
    _times: IntVector
    _lengths: IntVector
    _loads: IntVector
    _events: IntVector  # indices into _times, sorted; kept between runs
    _steps: IntVector  # the times at which the profile changes
    _profile: IntVector  # the load from each of those times on

    def __init__(
        self, starts: list[int], durations: list[int], heights: list[int], capacity: int
    ) -> None:
        Propagator.__init__(
            self, both_bounds(starts) + durations + heights + [negated(capacity)], True
        )
        self._starts = IntVector(starts)
        self._durations = IntVector(durations)
        self._heights = IntVector(heights)
        self._capacity = capacity
        self._times = IntVector([0] * (2 * len(starts)))
        self._lengths = IntVector([0] * len(starts))
        self._loads = IntVector([0] * len(starts))
        self._events = IntVector(list(range(2 * len(starts))))
        self._steps = IntVector()
        self._profile = IntVector()

    def propagate(self, domains: Domains) -> bool:
        self._sort_events(domains)
        peak = self._build_profile()
        highest = self._profile.data[peak] if peak >= 0 else 0
        room = domains.upper(self._capacity)
        if highest > domains.lower(self._capacity):
            time = self._steps.data[peak]
            time += (self._steps.data[peak + 1] - 1 - time) >> 1
            load = min(highest, room + 1)
            self._because_load(domains, time, time, highest - load, -1)
            if not domains.infer(self._capacity, load):
                return False
        for task in range(self._starts.size):
            height = self._heights.data[task]
            if highest + domains.upper(height) <= room:
                continue
            if not domains.is_fixed(height) and not self._limit_height(domains, task, room):
                return False
            if self._loads.data[task] > room:
                self._because_task(domains, task, 0, room + 1, room)
                if not domains.infer_at_most(self._durations.data[task], 0):
                    return False
            if self._lengths.data[task] == 0 or highest + self._loads.data[task] <= room:
                continue
            if not (self._delay(domains, task, room) and self._advance(domains, task, room)):
                return False
        return True

    def _sort_events(self, domains: Domains) -> None:
        times = self._times.data
        events = self._events.data
        for task in range(self._starts.size):
            start = self._starts.data[task]
            self._lengths.data[task] = domains.lower(self._durations.data[task])
            self._loads.data[task] = domains.lower(self._heights.data[task])
            times[2 * task] = domains.upper(start)
            times[2 * task + 1] = domains.lower(start) + self._lengths.data[task]
        for rank in range(1, self._events.size):
            event = events[rank]
            place = rank
            while place > 0 and times[events[place - 1]] > times[event]:
                events[place] = events[place - 1]
                place -= 1
            events[place] = event

    def _build_profile(self) -> int:
        """Sweep the sorted events. Returns the step with the highest load, or -1 if none.

        Afterwards the steps are in order of time, and the last has load 0.
        """
        times = self._times.data
        steps = self._steps
        profile = self._profile
        steps.size = 0
        profile.size = 0
        load = 0
        for rank in range(self._events.size):
            event = self._events.data[rank]
            task = event >> 1
            height = self._loads.data[task]
            if height > 0 and times[2 * task] < times[2 * task + 1]:
                load += -height if event & 1 else height
                if steps.size and steps.data[steps.size - 1] == times[event]:
                    profile.data[profile.size - 1] = load
                else:
                    steps.push(times[event])
                    profile.push(load)
        peak = -1
        for step in range(profile.size):
            if peak < 0 or profile.data[step] > profile.data[peak]:
                peak = step
        return peak

    def _covers(self, task: int, time: int) -> bool:
        return self._times.data[2 * task] <= time and time < self._times.data[2 * task + 1]

    def _because_load(
        self, domains: Domains, first: int, last: int, spare: int, skipped: int
    ) -> None:
        """Give the tasks that cover first..last, which must lie within one step.

        Tasks whose loads add up to at most `spare` are left out.
        """
        for task in range(self._starts.size):
            if task != skipped and self._covers(task, first):
                if self._loads.data[task] <= spare:
                    spare -= self._loads.data[task]
                else:
                    self._because_running(domains, task, first, last)
                    domains.because(self._heights.data[task], self._loads.data[task])

    def _because_running(self, domains: Domains, task: int, first: int, last: int) -> None:
        domains.because_at_most(self._starts.data[task], first)
        domains.because(self._starts.data[task], last + 1 - self._lengths.data[task])
        domains.because(self._durations.data[task], self._lengths.data[task])

    def _because_task(self, domains: Domains, task: int, length: int, load: int, room: int) -> None:
        domains.because(self._durations.data[task], length)
        domains.because(self._heights.data[task], load)
        domains.because_at_most(self._capacity, room)

    def _limit_height(self, domains: Domains, task: int, room: int) -> bool:
        """A task is no higher than the room that the others leave over its compulsory part."""
        height = self._heights.data[task]
        if self._lengths.data[task] > 0:
            self._because_task(domains, task, 1, 0, room)
            if not domains.infer_at_most(height, room):
                return False
        for step in range(self._steps.size - 1):
            time = max(self._steps.data[step], self._times.data[2 * task])
            if time < self._steps.data[step + 1] and self._covers(task, time):
                left = room - self._profile.data[step] + self._loads.data[task]
                if left < domains.upper(height):
                    self._because_load(domains, time, time, 0, task)
                    self._because_running(domains, task, time, time)
                    domains.because_at_most(self._capacity, room)
                    if not domains.infer_at_most(height, left):
                        return False
        return True

    def _delay(self, domains: Domains, task: int, room: int) -> bool:
        """Raise the earliest start until the task overlaps no step that lacks room for it."""
        steps = self._steps.data
        start = self._starts.data[task]
        length = self._lengths.data[task]
        load = self._loads.data[task]
        for step in range(self._steps.size - 1):
            if steps[step] >= domains.lower(start) + length:
                break
            spare = self._profile.data[step] + load - room - 1
            if spare < 0 or self._covers(task, steps[step]):
                continue
            end = steps[step + 1]
            while domains.lower(start) < end:
                first = min(end, domains.lower(start) + length) - 1
                last = end - 1 if end - first > POINTWISE_STEPS * length else first
                self._because_load(domains, first, last, spare, task)
                self._because_task(domains, task, length, load, room)
                domains.because(start, first + 1 - length)
                if not domains.infer(start, last + 1):
                    return False
        return True

    def _advance(self, domains: Domains, task: int, room: int) -> bool:
        """Lower the latest start in the same way."""
        steps = self._steps.data
        start = self._starts.data[task]
        length = self._lengths.data[task]
        load = self._loads.data[task]
        for step in range(self._steps.size - 2, -1, -1):
            if steps[step + 1] <= domains.upper(start):
                break
            spare = self._profile.data[step] + load - room - 1
            if spare < 0 or self._covers(task, steps[step]):
                continue
            begin = steps[step]
            while domains.upper(start) + length > begin:
                last = max(begin, domains.upper(start))
                first = begin if last - begin > POINTWISE_STEPS * length else last
                self._because_load(domains, first, last, spare, task)
                self._because_task(domains, task, length, load, room)
                domains.because_at_most(start, last)
                if not domains.infer_at_most(start, first - length):
                    return False
        return True
