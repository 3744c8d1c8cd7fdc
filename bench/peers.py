"""The Python side of the benchmark. It answers one JSON request a line.

A task takes the shared arrays and returns ways to do its work, by name. Each way
returns its answer as a list of arrays, or None if it failed. The fastest way and
thread counts are chosen before anything is compared.
"""
import itertools
import json
import os
import sys
import time

import numpy as np
import scipy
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


def roots(build):
    """Tries SciPy's methods on the gradient and Hessian that build returns."""

    def run(method, uses_hessian, options):
        n, grad, hess = build()
        z = scipy.optimize.root(grad, np.zeros(n), jac=hess if uses_hessian else None, method=method, options=options).x
        return [z] if np.linalg.norm(grad(z)) <= 1e-8 else None

    ways = {
        "hybr": ("hybr", True, {}),
        "hybr, xtol=1e-12": ("hybr", True, {"xtol": 1e-12}),
        "lm": ("lm", True, {}),
        "krylov": ("krylov", False, {"fatol": 1e-8, "tol_norm": np.linalg.norm, "maxiter": 60}),
    }
    return {name: lambda way=way: run(*way) for name, way in ways.items()}


def cubic_hessian(x, rho):
    r = np.linalg.norm(x)
    return rho / 2 * (r * np.eye(len(x)) + np.outer(x, x) / r) if r else np.zeros((len(x), len(x)))


def solve_cubic(d):
    a, b, rho = d["a"], d["b"], float(d["rho"])
    n = len(b)

    def grad(z):
        x, y = z[:n], z[n:]
        return np.concatenate([rho / 2 * np.linalg.norm(x) * x + a.T @ y, a @ x - b])

    def hess(z):
        return np.block([[cubic_hessian(z[:n], rho), a.T], [a, np.zeros((n, n))]])

    return roots(lambda: (2 * n, grad, hess))


def solve_auc(d):
    a, positive = auc_data(d)

    def build():
        # Apart from the cubic term the objective is the quadratic ½zᵀQz + cᵀz.
        rows, n = a.shape
        p = positive.mean()
        weight = np.where(positive, 1 - p, p) * 2 / rows
        by_u, by_v = a.T @ (weight * positive), a.T @ (weight * ~positive)
        q, c = np.zeros((n + 3, n + 3)), np.zeros(n + 3)
        q[:n, :n] = (a.T @ (scipy.sparse.diags(weight) @ a)).toarray()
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
            return h

        return n + 3, grad, hess

    return roots(build)


def solve_logistic(d):
    a, b, c = d["a"], d["b"], d["c"]
    n = a.shape[1]

    def slope(m, w):
        return w - m.T @ scipy.special.expit(-(m @ w)) / len(m)

    def curvature(m, w):
        s = scipy.special.expit(m @ w)
        return (m.T * (s * (1 - s) / len(m))) @ m + np.eye(len(w))

    def grad(z):
        return np.concatenate([slope(a, z[:n]) + c @ z[n:], c.T @ z[:n] - slope(b, z[n:])])

    def hess(z):
        return np.block([[curvature(a, z[:n]), c], [c.T, -curvature(b, z[n:])]])

    return roots(lambda: (sum(c.shape), grad, hess))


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
    def about(self):
        blas = POOLS.select(user_api="blas").info()[0]
        return {
            "Kernels": blas.get("architecture", ""),
            "Text": f"PyTorch {torch.__version__}, NumPy {np.__version__}, SciPy {scipy.__version__}, "
            f"scikit-learn {sklearn.__version__}, {blas['internal_api']} {blas['version']} "
            f"with {blas.get('architecture')} kernels",
        }

    def prepare(self, task):
        ways = globals()[task](dict(np.load("in.npz")))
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
        self.way = ways[name]
        np.save("out.npy", np.concatenate([np.ravel(part) for part in self.way()]))
        return {"Text": f"{name}, {max(threads)} thread{'s' * (max(threads) > 1)}"}

    def time(self, calls):
        value = seconds(self.way, calls)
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


if __name__ == "__main__":
    peer = Peer()
    for line in sys.stdin:
        request = json.loads(line)
        print(json.dumps(getattr(peer, request.pop("do"))(**request)), flush=True)
