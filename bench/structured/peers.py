"""The specialised solvers that Saddle is compared with.

A task takes the shared arrays and returns the objective as a function of an answer,
and its ways by name. A way yields pairs of a setting and a solve, from the loosest
setting to the tightest. The first that is accurate enough stands for the way, and
the fastest way is timed. A peer so pays nothing for knowing when to stop.
"""
import functools
import hashlib
import time
import warnings

import numpy as np
import scipy.optimize
import scipy.sparse
import sklearn.linear_model
import sklearn.svm
import threadpoolctl

ACCURACY = 1e-6
threadpoolctl.threadpool_limits(1)  # more threads would only add CPU time
warnings.simplefilter("ignore")  # answers are judged by their value


def csr(d):
    parts = d["A_val"], d["A_idx"].astype(np.int32), d["A_ptr"].astype(np.int32)
    return scipy.sparse.csr_matrix(parts, shape=d["A_dim"].astype(int))


def tolerances(solve, loosest, tightest):
    for halves in range(-2 * loosest, -2 * tightest + 1):
        tol = 10 ** (-halves / 2)
        yield f"tol {tol:.0e}", functools.partial(solve, tol)


def highs(d):
    a, b, neq = csr(d), d["b"], int(d["neq"])
    rows = dict(A_eq=a[:neq], b_eq=b[:neq], A_ub=a[neq:], b_ub=b[neq:], bounds=np.c_[d["lo"], d["hi"]])

    def way(method):
        yield "defaults", lambda: scipy.optimize.linprog(d["q"], method=method, **rows).x

    def objective(x):
        return np.inf if x is None else d["q"] @ x + d["r"]

    return objective, {"HiGHS simplex": way("highs-ds"), "HiGHS interior point": way("highs-ipm")}


def lasso(d):
    a, b, weight = np.asfortranarray(d["A"]) if "A" in d else csr(d).tocsc(), d["b"], float(d["lambda"])

    def solve(tol):
        model = sklearn.linear_model.Lasso(weight / len(b), fit_intercept=False, copy_X=False, tol=tol, max_iter=10**5)
        return model.fit(a, b, check_input=False).coef_

    return lambda x: np.sum((a @ x - b) ** 2) / 2 + weight * np.abs(x).sum(), {"Lasso": tolerances(solve, -1, -13)}


def svm(d):
    a, y = csr(d), d["y"]

    def solve(tol):
        model = sklearn.svm.LinearSVC(loss="hinge", dual=True, fit_intercept=False, tol=tol, max_iter=10**7, random_state=0)
        return model.fit(a, y).coef_[0]

    return lambda w: w @ w / 2 + np.maximum(0, 1 - y * (a @ w)).sum(), {"liblinear": tolerances(solve, 0, -7)}


def denoise(d, norm, project):
    """Chambolle and Pock's loop, with steps that are fixed or shrink at the rate gamma."""
    image, weight = d["image"], float(d["weight"])

    def gradient(u, g):
        np.subtract(u[1:], u[:-1], out=g[0, :-1])
        np.subtract(u[:, 1:], u[:, :-1], out=g[1, :, :-1])
        return g

    def objective(u):
        return np.sum((u - image) ** 2) / 2 + weight * norm(gradient(u, np.zeros((2, *u.shape)))).sum()

    def loop(tau, gamma, steps, done=None):
        u, ahead, p, g = image.copy(), image.copy(), np.zeros((2, *image.shape)), np.zeros((2, *image.shape))
        for step in range(1, steps + 1):
            ahead *= 1 / (8 * tau)
            p += gradient(ahead, g)
            project(p, weight)
            move = image - u
            move += p[0]
            move += p[1]
            move[1:] -= p[0, :-1]
            move[:, 1:] -= p[1, :, :-1]
            move *= tau / (1 + tau)
            u += move
            theta = (1 + 2 * gamma * tau) ** -0.5
            tau *= theta
            move *= theta
            np.add(u, move, out=ahead)
            if done and step % 10 == 0 and done(u):
                break
        return u, step

    def way(tau, gamma):
        nonlocal enough
        _, enough = loop(tau, gamma, enough, lambda u: accurate(objective(u), d))
        yield f"{enough} steps", functools.partial(lambda steps: loop(tau, gamma, steps)[0], enough)

    enough = 10**4  # no way need be followed further than the best so far
    if "best" in d:
        return objective, {"": [("", lambda: loop(1, 0.25, 4 * enough)[0])]}
    settings = [(1, 0.5), (1, 0.25), (1, 1), (0.03, 0), (0.01, 0), (0.003, 0)]
    return objective, {f"Chambolle-Pock, τ {tau}, γ {gamma}": way(tau, gamma) for tau, gamma in settings}


def anisotropic(d):
    return denoise(d, np.abs, lambda p, radius: np.clip(p, -radius, radius, out=p))


def isotropic(d):
    def norm(p):
        return np.sqrt(p[0] * p[0] + p[1] * p[1])

    return denoise(d, norm, lambda p, radius: np.multiply(p, radius / np.maximum(norm(p), radius), out=p))


def robust(d, norm, rows, bounds, cones):
    """Clarabel on the counterpart: bounds - rows @ (x, t) lies in the cones."""
    import clarabel  # only these tasks need it

    n, rows = len(d["c"]), scipy.sparse.csc_matrix(rows)
    width = rows.shape[1]
    cones = [(clarabel.SecondOrderConeT if curved else clarabel.NonnegativeConeT)(size) for curved, size in cones]

    def solve(tol):
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tol
        cost = np.r_[d["c"], np.zeros(width - n)]
        solver = clarabel.DefaultSolver(scipy.sparse.csc_matrix((width, width)), cost, rows, bounds, cones, settings)
        return np.array(solver.solve().x[:n])

    def objective(x):  # at the nearest feasible multiple of x
        return d["c"] @ x / max(1, np.max(d["A"] @ x + np.linalg.norm(d["D"] * x, norm, axis=1)))

    return objective, {f"Clarabel {clarabel.__version__}": tolerances(solve, -6, -10)}


def robust_ball(d):
    m, n = d["A"].shape
    rows = np.block([[d["A"], d["D"][:, :1]], [np.zeros((1, n)), -np.ones((1, 1))], [-np.eye(n), np.zeros((n, 1))]])
    return robust(d, 2, rows, np.r_[np.ones(m), np.zeros(n + 1)], [(False, m), (True, n + 1)])


def robust_ellipsoid(d):
    m, n = d["A"].shape
    blocks = [part for a, spread in zip(d["A"], d["D"]) for part in (scipy.sparse.csr_matrix(a), scipy.sparse.diags(spread))]
    return robust(d, 2, scipy.sparse.vstack(blocks), np.tile(np.r_[1.0, np.zeros(n)], m), [(True, n + 1)] * m)


def robust_box(d):
    (m, n), eye = d["A"].shape, np.eye(len(d["c"]))
    rows = np.block([[d["A"], d["D"]], [eye, -eye], [-eye, -eye]])
    return robust(d, 1, rows, np.r_[np.ones(m), np.zeros(2 * n)], [(False, m + 2 * n)])


def accurate(value, d):
    return abs(value - d["ref"]) <= ACCURACY * max(1, abs(d["ref"]))


def timed(solve):
    start = time.process_time()
    answer = solve()
    return time.process_time() - start, answer


def fastest(task, d):
    """Returns the seconds, the name and the solve of the fastest accurate way."""
    objective, ways = globals()[task](d)
    found = []
    for name, way in ways.items():
        for setting, solve in way:
            seconds, answer = timed(solve)
            if accurate(objective(answer), d):
                found.append((min(seconds, timed(solve)[0]) if seconds < 0.1 else seconds, f"{name}, {setting}", solve))
                break
    return min(found, key=lambda way: way[0], default=(0, "the peer misses the reference", None))


class Peer:
    def __init__(self):
        self.key = self.chosen = None

    def prepare(self, task):
        d = dict(np.load("in.npz"))
        key = task, hashlib.sha256(b"".join(d[name].tobytes() for name in sorted(d))).digest()
        if key != self.key:  # the ways to write one problem follow each other
            self.key, self.chosen = key, fastest(task, d)
        return {"Value": self.chosen[0], "Text": self.chosen[1]}

    def time(self):
        return {"Value": timed(self.chosen[2])[0]}

    def best(self, task):
        """The least value of any way at its tightest setting."""
        objective, ways = globals()[task](dict(np.load("in.npz"), best=True))
        return {"Value": float(min(objective(list(way)[-1][1]()) for way in ways.values()))}
