"""PyTorch's side: float32 and one thread. Only the training steps are timed."""
import json
import time

import numpy as np
import torch
import torch.nn.functional as F

torch.set_num_threads(1)
torch.set_flush_denormal(True)  # Adam's faded moments would slow it down

CHECKS = 4  # of the test figure in an epoch


def network(sizes, seed):
    torch.manual_seed(seed)
    return torch.nn.Sequential(torch.nn.Linear(*sizes[:2]), torch.nn.ReLU(), torch.nn.Linear(*sizes[1:]))


def batches(rows, size):
    while True:
        yield from torch.randperm(rows)[: rows - rows % size].split(size)


def attack(net, x, y, epsilon, steps, start):
    """Yields the points of projected gradient ascent, whose steps add up to 2.5 epsilon."""
    lo, hi = (x - epsilon).clamp(min=0), (x + epsilon).clamp(max=1)
    seen = start.clamp(lo, hi)
    for _ in range(steps):
        (slope,) = torch.autograd.grad(F.cross_entropy(net(seen.requires_grad_()), y), seen)
        seen = (seen.detach() + 2.5 * epsilon / steps * slope.sign()).clamp(lo, hi)
        yield seen


def area(scores, positive):
    below = scores[~positive].sort().values
    ranks = sum(torch.searchsorted(below, scores[positive], right=right) for right in (False, True))
    return ranks.double().mean().item() / (2 * len(below))


class Peer:
    def load(self):
        self.d = {name: torch.tensor(a, dtype=torch.float32) for name, a in np.load("in.npz").items()}
        return {}

    def train(self, task):
        """Runs the job that task holds as JSON, and returns its outcome likewise."""
        job = json.loads(task)
        return {"Text": json.dumps(getattr(self, job.pop("kind"))(**job))}

    def fit(self, optimiser, loss, batch, steps, decay, reached=None):
        """Returns the CPU time of the steps, up to the first check at which reached() holds."""
        rows, seconds = len(self.d["x"]), 0.0
        schedule = torch.optim.lr_scheduler.LambdaLR(optimiser, lambda k: min(1, 2 * (1 - k / steps))) if decay else None
        began = time.process_time()
        for k, index in zip(range(1, steps + 1), batches(rows, batch)):
            value = loss(self.d["x"][index], self.d["y"][index])
            optimiser.zero_grad(set_to_none=True)
            value.backward()
            optimiser.step()
            if schedule:
                schedule.step()
            if reached and k % (rows // batch // CHECKS) == 0:
                seconds += time.process_time() - began
                if reached():
                    return seconds
                began = time.process_time()
        return seconds + time.process_time() - began

    def right(self, net, x):
        with torch.no_grad():
            return net(x).argmax(1) == self.d["test_y"]

    def classify(self, width, seed, rate, batch, steps, decay, target):
        net = network([self.d["x"].shape[1], width, 10], seed)
        accuracy = lambda: self.right(net, self.d["test_x"]).double().mean().item()
        loss = lambda x, y: F.cross_entropy(net(x), y.long())
        seconds = self.fit(torch.optim.Adam(net.parameters(), rate, fused=True), loss, batch, steps, decay, lambda: accuracy() >= target)
        return {"Seconds": seconds, "Figure": accuracy()}

    def rank(self, width, seed, rate, batch, steps, decay):
        net, p = network([self.d["x"].shape[1], width, 1], seed), self.d["y"].mean()
        u, v, w = (torch.zeros((), requires_grad=True) for _ in range(3))

        def loss(x, y):
            s = net(x)[:, 0].sigmoid()
            positive, negative = (s - u) ** 2 - 2 * (1 + w) * s, (s - v) ** 2 + 2 * (1 + w) * s
            return ((1 - p) * y * positive + p * (1 - y) * negative).mean() - p * (1 - p) * w**2

        optimiser = torch.optim.Adam([{"params": [*net.parameters(), u, v]}, {"params": [w], "maximize": True}], rate, fused=True)
        seconds = self.fit(optimiser, loss, batch, steps, decay)
        return {"Seconds": seconds, "Figure": area(net(self.d["test_x"]).detach()[:, 0], self.d["test_y"] > 0)}

    def robust_accuracy(self, net, epsilon):
        x = self.d["test_x"]
        right = self.right(net, x)
        for seen in attack(net, x, self.d["test_y"].long(), epsilon, 20, x):
            right &= self.right(net, seen)
        return right.double().mean().item()

    def defend(self, width, seed, rate, batch, steps, decay, epsilon):
        """PGD training with five steps from a random start."""
        net = network([self.d["x"].shape[1], width, 10], seed)

        def loss(x, y):
            *_, seen = attack(net, x, y.long(), epsilon, 5, x + epsilon * (2 * torch.rand_like(x) - 1))
            return F.cross_entropy(net(seen), y.long())

        seconds = self.fit(torch.optim.Adam(net.parameters(), rate, fused=True), loss, batch, steps, decay)
        return {"Seconds": seconds, "Figure": self.robust_accuracy(net, epsilon)}

    def judge(self, width, seed, epsilon, **_):
        """Attacks the network that the example saved."""
        net, saved = network([self.d["x"].shape[1], width, 10], seed), np.load("weights.npz")
        for layer, name in (net[0], "hidden"), (net[2], "output"):
            layer.load_state_dict({"weight": torch.tensor(saved[name + "_weights"].T), "bias": torch.tensor(saved[name + "_bias"])})
        return {"Figure": self.robust_accuracy(net, epsilon)}
