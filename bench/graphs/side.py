
# This follows the graphs of one library, and times them.
import time

import numpy as np


class Peer:
    def load(self, task):
        """Builds a graph, and writes its answers to out.npz."""
        answers, self.work = prepare(task, dict(np.load("in.npz")))
        np.savez("out.npz", **answers)
        return {}

    def threads(self, task):
        """Takes the numbers of the library's threads and of OpenBLAS's."""
        use_threads(*map(int, task.split()))
        return {}

    def wall(self, task, calls):
        return self.least(time.perf_counter, task, calls)

    def cpu(self, task, calls):
        return self.least(time.process_time, task, calls)

    def least(self, clock, task, calls):
        times = []
        for way in self.work[task]:
            for _ in range(calls):
                start = clock()
                way()
                times.append(clock() - start)
        return {"Value": min(times)}
