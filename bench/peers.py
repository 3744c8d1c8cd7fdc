"""The Python side of the benchmark. It answers one JSON request a line.

A task takes the shared arrays and returns ways to do its work, by name. Each way
returns its answer as a list of arrays, or None if it failed. The fastest way and
thread counts are chosen before anything is compared. In the task "solve_auc/newton",
the first function gives the problem and the second the ways to solve it.
"""
import collections
import functools
import itertools
import os
import time

import numpy as np
import scipy
import scipy.linalg.blas
import scipy.linalg.lapack as lapack
import scipy.optimize
import scipy.sparse
import scipy.special
import sklearn
import sklearn.datasets
import threadpoolctl
import torch
import torch.nn.functional as nn


def gemm(d):
    a = d["a"].T if d["transposed"] else d["a"]
    b, c = d["b"], np.empty((a.shape[0], d["b"].shape[1]))
    return {"matmul": lambda: [np.matmul(a, b, out=c)]}


def factorise(d, routine):
    a = np.asfortranarray(d["a"])
    work = a.copy(order="F")

    def run():
        np.copyto(work, a)
        return [np.abs(routine(work)[0].diagonal())]

    return {"LAPACK": run}


def lu(d):
    return factorise(d, lambda a: lapack.dgetrf(a, overwrite_a=True))


def cholesky(d):
    return {
        "lower" if lower else "upper": factorise(
            d, lambda a, lower=lower: lapack.dpotrf(a, lower=lower, clean=False, overwrite_a=True)
        )["LAPACK"]
        for lower in (False, True)
    }


def dann(d):
    """Returns the objective, and the parameters in the order of z."""
    source, target = torch.from_numpy(d["source"]), torch.from_numpy(d["target"])
    labels = torch.from_numpy(d["labels"]).long()
    params = [torch.from_numpy(d[f"p{i}"]).requires_grad_() for i in range(7)]
    w1, b1, w2, b2, w3, b3, y = params

    def objective():
        s, t = torch.addmm(b1, source, w1).sigmoid_(), torch.addmm(b1, target, w1).sigmoid_()
        logits = torch.addmm(b3, torch.addmm(b2, s, w2).sigmoid_(), w3)
        domain = 1 + nn.softplus(-(s @ y), threshold=50).mean() + nn.softplus(t @ y, threshold=50).mean()
        return nn.cross_entropy(logits, labels) - domain - 0.1 * y.dot(y)

    return objective, params


def dann_grad(d):
    objective, params = dann(d)
    return {"autograd": lambda: torch.autograd.grad(objective(), params)}


def dann_hvp(d):
    objective, params = dann(d)
    grads = torch.autograd.grad(objective(), params, create_graph=True)
    v = [p.detach().clone() for p in params]
    return {"retained graph": lambda: torch.autograd.grad(grads, params, v, retain_graph=True)}


def dann_conv(d, dtype):
    """Steps of momentum with a reversed gradient. Each returns the first gradient of F, dropout off."""

    def way(layout):
        def filters_first(p):
            return p.permute(3, 2, 0, 1).contiguous(memory_format=layout) if p.dim() == 4 else p

        params = [filters_first(torch.tensor(d[f"p{i}"], dtype=dtype)).requires_grad_() for i in range(14)]
        c1, a1, c2, a2, w1, b1, w2, b2, w3, b3, v1, e1, v2, e2 = params
        images = torch.tensor(np.concatenate([d["source"], d["target"]]), dtype=dtype).permute(0, 3, 1, 2).contiguous()
        labels, weight = torch.from_numpy(d["labels"]).long(), float(d["weight"])
        n = len(labels)
        is_source = (torch.arange(2 * n) < n).to(dtype)[:, None]

        def losses(training):
            x = nn.instance_norm(images).contiguous(memory_format=layout)
            x = nn.max_pool2d(nn.conv2d(x, c1, a1), 2).relu()
            x = nn.max_pool2d(nn.conv2d(x, c2, a2), 2).relu()
            x = nn.dropout(x.permute(0, 2, 3, 1).flatten(1), 0.5, training)
            logits = torch.addmm(b3, torch.addmm(b2, torch.addmm(b1, x[:n], w1).relu(), w2).relu(), w3)
            if training:
                x = x.clone()
                x.register_hook(lambda g: -weight * g)
            guess = torch.addmm(e2, torch.addmm(e1, x, v1).relu(), v2)
            return nn.cross_entropy(logits, labels), 2 * nn.binary_cross_entropy_with_logits(guess, is_source)

        label, domain = losses(False)
        first = [(g.permute(2, 3, 1, 0) if g.dim() == 4 else g).double() for g in torch.autograd.grad(label - weight * domain, params)]
        optimiser = torch.optim.SGD(params, 1e-4, momentum=0.9)

        def step():
            optimiser.zero_grad(set_to_none=True)
            sum(losses(True)).backward()
            optimiser.step()
            return first

        return step

    return {"channels first": way(torch.contiguous_format), "channels last": way(torch.channels_last)}


dann_conv64 = functools.partial(dann_conv, dtype=torch.float64)
dann_conv32 = functools.partial(dann_conv, dtype=torch.float32)


def scalar_grad(d):
    x, y, z = (torch.tensor(v, dtype=torch.float64, requires_grad=True) for v in d["z"])

    def run():
        a = torch.sin(x * y) + torch.exp(z * 0.5)
        b = torch.log(a * a + 1) - torch.tanh(y - z)
        c = torch.sqrt(x * x + b * b) / (torch.cos(z) + 2)
        return torch.autograd.grad(c * a + torch.sigmoid(b), (x, y, z))

    return {"autograd": run}


def auc_data(d):
    shape = (len(d["labels"]), int(d["cols"]))
    return scipy.sparse.csr_matrix((d["val"], d["idx"].astype(np.int32), d["ptr"].astype(np.int32)), shape), d["labels"] > 0


def auc_hessian(d):
    a, positive = auc_data(d)
    a, pos, z = torch.from_numpy(a.toarray()), torch.from_numpy(positive).double(), torch.from_numpy(d["z"])
    neg, p, rho = 1 - pos, pos.mean(), 1 / len(pos)

    def objective(z):
        s, u, v, y = a @ z[:-3], z[-3], z[-2], z[-1]
        rows = (1 - p) * pos * (s - u) ** 2 + p * neg * (s - v) ** 2 + 2 * (1 + y) * s * (p - pos)
        return rows.mean() + rho / 6 * z[:-1].norm() ** 3 - p * (1 - p) * y * y

    hessian = torch.autograd.functional.hessian
    return {f"vectorize={v}": lambda v=v: [hessian(objective, z, vectorize=v)] for v in (False, True)}


# A problem with hand-written derivatives. eliminate, if the Hessian's blocks allow it, is
# like lu_solver(hess(z)) but cheaper. A solve_ task returns ways to build one, by name.
Game = collections.namedtuple("Game", "n grad hess eliminate", defaults=[None])

TOL = 1e-8


def scipy_root(builds):
    def run(build, method, uses_hessian, options):
        game = build()
        jac = game.hess if uses_hessian else None
        z = scipy.optimize.root(game.grad, np.zeros(game.n), jac=jac, method=method, options=options).x
        return [z] if np.linalg.norm(game.grad(z)) <= TOL else None

    ways = {
        "hybr": ("hybr", True, {}),
        "hybr, xtol=1e-12": ("hybr", True, {"xtol": 1e-12}),
        "lm": ("lm", True, {}),
        "krylov": ("krylov", False, {"fatol": TOL, "tol_norm": np.linalg.norm, "maxiter": 60}),
    }
    return {name + how: functools.partial(run, build, *way) for name, way in ways.items() for how, build in builds.items()}


def newton_loop(game, solver, reuse):
    """Takes full steps from 0. With reuse, factors serve while each step cuts the residual tenfold."""
    z, last = np.zeros(game.n), 0
    for _ in range(50):
        g = game.grad(z)
        residual = np.linalg.norm(g)
        if residual <= TOL:
            return [z]
        if not (reuse and residual < last / 10):
            solve = solver(game, z)
        z, last = z - solve(g), residual
    return None


def newton_ways(builds, name, solver):
    return {
        name + ", factors reused" * reuse + how: lambda b=build, s=solver, r=reuse: newton_loop(b(), s, r)
        for reuse in (False, True)
        for how, build in builds.items()
    }


def lu_solver(h):
    """Overwrites h, which is symmetric: its transpose is in LAPACK's order."""
    factors, pivots, _ = lapack.dgetrf(h.T, overwrite_a=True)
    return lambda g: lapack.dgetrs(factors, pivots, g)[0]


def newton(builds):
    return newton_ways(builds, "LU", lambda game, z: lu_solver(game.hess(z)))


def plain_newton(builds):
    return {name: way for name, way in newton(builds).items() if "reused" not in name}


def block_newton(builds):
    return newton_ways(builds, "by blocks", lambda game, z: game.eliminate(z))


def cubic_hessian(x, rho):
    r = np.linalg.norm(x)
    if not r:
        return np.zeros((len(x), len(x)))
    h = np.outer(rho / (2 * r) * x, x)
    h.flat[:: len(x) + 1] += rho / 2 * r
    return h


def solve_cubic(d):
    a, b, rho = d["a"], d["b"], float(d["rho"])
    n = len(b)

    def grad(z):
        x, y = z[:n], z[n:]
        return np.concatenate([rho / 2 * np.linalg.norm(x) * x + a.T @ y, a @ x - b])

    def hess(z):
        return np.block([[cubic_hessian(z[:n], rho), a.T], [a, np.zeros((n, n))]])

    def build():
        factors = functools.cache(lambda: lapack.dgetrf(a)[:2])

        def eliminate(z):
            # Hyy is 0 and A is square, so A's factors give both halves of every step.
            hxx = cubic_hessian(z[:n], rho)

            def solve(g):
                dx = lapack.dgetrs(*factors(), g[n:])[0]
                return np.concatenate([dx, lapack.dgetrs(*factors(), g[:n] - hxx @ dx, trans=1)[0]])

            return solve

        return Game(2 * n, grad, hess, eliminate)

    return {"": build}


def solve_auc(d):
    a, positive = auc_data(d)
    rows, n = a.shape

    def sparse_gram(m):
        return (m.T @ m).toarray()

    def dense_gram(m):
        blocks = (m[i : i + 2048].toarray() for i in range(0, rows, 2048))
        return sum(block.T @ block for block in blocks)

    def build(gram):
        # Apart from the cubic term the objective is the quadratic ½zᵀQz + cᵀz.
        p = positive.mean()
        weight = np.where(positive, 1 - p, p) * 2 / rows
        by_u, by_v = a.T @ (weight * positive), a.T @ (weight * ~positive)
        scaled = a.data * np.repeat(np.sqrt(weight), np.diff(a.indptr))
        q, c = np.zeros((n + 3, n + 3)), np.zeros(n + 3)
        q[:n, :n] = gram(scipy.sparse.csr_matrix((scaled, a.indices, a.indptr), a.shape))
        q[:n, n:] = np.column_stack([-by_u, -by_v, by_v - by_u])
        q[n:, :n] = q[:n, n:].T
        q[n:, n:] = 2 * p * (1 - p) * np.diag([1, 1, -1])
        c[:n] = by_v - by_u

        def grad(z):
            g = q @ z + c
            g[:-1] += np.linalg.norm(z[:-1]) / (2 * rows) * z[:-1]
            return g

        def hess(z):
            h = q.copy()
            h[:-1, :-1] += cubic_hessian(z[:-1], 1 / rows)
            if not z.any():  # Q is singular, as one-hot columns are dependent
                h.flat[: -1 : n + 4] += 1 / rows
            return h

        return Game(n + 3, grad, hess)

    return {", sparse XᵀX": lambda: build(sparse_gram), ", dense XᵀX": lambda: build(dense_gram)}


def hessian_by_hand(d):
    return {how[2:]: lambda build=build: [build().hess(d["z"])] for how, build in solve_auc(d).items()}


def solve_logistic(d):
    a, b, c = d["a"], d["b"], d["c"]
    n = a.shape[1]

    def slope(m, w):
        return w - m.T @ scipy.special.expit(-(m @ w)) / len(m)

    def curvature(m, w):
        s = scipy.special.expit(m @ w)
        scaled = m * np.sqrt(s * (1 - s) / len(m))[:, None]
        h = scaled.T @ scaled  # NumPy sees the symmetry, and does half the work
        h.flat[:: len(w) + 1] += 1
        return h

    def grad(z):
        return np.concatenate([slope(a, z[:n]) + c @ z[n:], c.T @ z[:n] - slope(b, z[n:])])

    def hess(z):
        return np.block([[curvature(a, z[:n]), c], [c.T, -curvature(b, z[n:])]])

    def eliminate(z):
        # Cholesky factors of −Hyy and of the Schur complement.
        of_y = lapack.dpotrf(curvature(b, z[n:]).T, lower=True, overwrite_a=True)[0]
        w = scipy.linalg.blas.dtrsm(1, of_y, c.T, lower=True)
        of_x = lapack.dpotrf((curvature(a, z[:n]) + w.T @ w).T, lower=True, overwrite_a=True)[0]

        def solve(g):
            dx = lapack.dpotrs(of_x, g[:n] + c @ lapack.dpotrs(of_y, g[n:], lower=True)[0], lower=True)[0]
            return np.concatenate([dx, lapack.dpotrs(of_y, c.T @ dx - g[n:], lower=True)[0]])

        return solve

    return {"": lambda: Game(sum(c.shape), grad, hess, eliminate)}


def libsvm(_):
    def run():
        x, y = sklearn.datasets.load_svmlight_file("data.libsvm")
        return [y, x.data]

    return {"load_svmlight_file": run}


POOLS = threadpoolctl.ThreadpoolController()


def use_threads(blas, others):
    POOLS.limit(limits=blas, user_api="blas")
    torch.set_num_threads(others)


def seconds(way, calls):
    start = time.perf_counter()
    for _ in range(calls):
        way()
    return (time.perf_counter() - start) / calls


def fall_idle():
    """Waits for the thread pools to stop spinning, which would slow the next entrant."""
    for _ in range(100):
        before = time.process_time()
        time.sleep(0.02)
        if time.process_time() - before < 0.002:
            return


def kilobytes(field):
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith(field))


class Peer:
    def __init__(self):
        self.chosen = {}  # the way and thread counts of each task

    def prepare(self, task):
        ways = dict(np.load("in.npz"))
        for stage in task.split("/"):
            ways = globals()[stage](ways)
        cpus = len(os.sched_getaffinity(0))
        counts = sorted({1, max(cpus // 2, 1), cpus})
        uses_torch = task.startswith(("dann", "scalar", "auc"))
        names = [name for name, way in ways.items() if way() is not None]
        pools = itertools.product(counts, counts if uses_torch else [1])
        best = dict.fromkeys(itertools.product(names, pools), float("inf"))
        for turn in range(5):  # in turns, so that a slow spell cannot rule out the fastest
            for (name, threads), least in best.items():
                if turn > 0 and (least > 1 or least > 4 * min(best.values())):
                    continue
                fall_idle()
                use_threads(*threads)
                once = seconds(ways[name], 1)
                best[name, threads] = min(least, once if once > 0.2 else seconds(ways[name], max(int(0.05 / once), 1)))
        name, threads = min(best, key=best.get)
        use_threads(*threads)
        self.chosen[task] = ways[name], threads
        np.save("out.npy", np.concatenate([np.ravel(part) for part in ways[name]()]))
        return {"Text": f"{name}, {max(threads)} thread{'s' * (max(threads) > 1)}"}

    def time(self, task, calls):
        way, threads = self.chosen[task]
        use_threads(*threads)
        value = seconds(way, calls)
        fall_idle()
        return {"Value": value}

    def memory(self):
        """The rise of peak memory over a gradient and a product, after a warm-up on a few rows."""
        d = dict(np.load("in.npz"))
        dann_hvp({**d, **{k: d[k][:8] for k in ("source", "target", "labels")}})["retained graph"]()
        with open("/proc/self/clear_refs", "w") as refs:
            refs.write("5")
        before = kilobytes("VmRSS")
        dann_hvp(d)["retained graph"]()
        return {"Value": (kilobytes("VmHWM") - before) * 1024}
