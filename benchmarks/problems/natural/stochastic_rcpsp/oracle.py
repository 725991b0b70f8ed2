"""Crew sizes from the top down, one CP-SAT run a scenario; a larger crew's makespan bounds a
smaller one's.
"""

from ortools.sat.python import cp_model

from benchmarks.problems import dzn


def solve(n, S, P, horizon, wage, need, dur, before):
    def makespan(d, crew):
        m = cp_model.CpModel()
        s = [m.new_int_var(0, horizon, "") for _ in d]
        end = m.new_int_var(0, 2 * horizon, "")
        for a, b in before:
            m.add(s[a - 1] + d[a - 1] <= s[b - 1])
        for i in range(n):
            m.add(s[i] + d[i] <= end)
        tasks = [m.new_fixed_size_interval_var(s[i], d[i], "") for i in range(n)]
        for r in range(2):
            m.add_cumulative(tasks, need[r], crew[r])
        m.minimize(end)
        x = cp_model.CpSolver()
        x.parameters.num_workers = 1
        assert x.solve(m) == cp_model.OPTIMAL
        return x.objective_value

    mean, best = {}, 1e9
    for a in range(12, 4, -1):
        for b in range(12, 4, -1):
            pay = wage[0] * a + wage[1] * b
            mean[a, b] = max(mean.get((a + 1, b), 0), mean.get((a, b + 1), 0))
            if pay + mean[a, b] < best:
                mean[a, b] = sum(makespan(d, (a, b)) for d in dur) / S
                best = min(best, pay + mean[a, b])
    return round(best, 9)


dzn.report("cost", solve)
