"""The graphs of graphs.go in JAX, under jit, with lax.scan for their loops.

Each function draws its leaves from a sheet in the order of the Go side, and returns the loss.
"""
import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax, nn

jax.config.update("jax_enable_x64", True)
jax.config.update("jax_cpu_enable_async_dispatch", False)


class Sheet:
    def __init__(self, variables, given):
        self.variable, self.data = iter(variables).__next__, iter(given).__next__

    def dense(self, x):
        return x @ self.variable() + self.variable()

    def classify(self, x):
        return -jnp.take_along_axis(nn.log_softmax(self.dense(x)), self.data()[:, None], 1).mean()


def attention(s):
    x = s.data()
    q, k, v = (x @ s.variable() for _ in range(3))
    return ((nn.softmax(q @ k.mT * 32**-0.5) @ v) ** 2).mean()


def heads(s):
    x = s.data()
    q, k, v = ((x @ s.variable()).reshape(16, 48, 4, 16).swapaxes(1, 2) for _ in range(3))
    mixed = nn.softmax(0.25 * (q @ k.mT) + np.triu(np.full((48, 48), -1e9, x.dtype), 1)) @ v
    return ((mixed.swapaxes(1, 2).reshape(x.shape) + x) ** 2).mean()


def waves(s):
    x = s.variable()
    return (jnp.sin(x) * jnp.cos(2 * x)).sum()


def powers(s):
    return jnp.log1p((1 + s.variable()) ** 1.5).sum()


def rosenbrock(s):
    x = s.variable()
    return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (x[:-1] - 1) ** 2).sum()


def variation(s):
    x = s.variable()
    squares = (x[1:, :-1] - x[:-1, :-1]) ** 2 + (x[:-1, 1:] - x[:-1, :-1]) ** 2
    return jnp.sqrt(squares + 0.01).sum() + ((x - s.data()) ** 2).sum()


def factors(s):
    return (((s.variable()[s.data()] * s.variable()[s.data()]).sum(1) - s.data()) ** 2).mean()


def mlp(s):
    return s.classify(nn.relu(s.dense(s.data())))


def deep(s):
    h = s.data()
    for _ in range(6):
        h = jnp.tanh(s.dense(h))
    return (h**2).mean()


def softmax(s):
    return s.classify(s.data())


def logistic(s):
    return nn.softplus(s.data() @ s.variable()).mean()


def recurrent(s):
    x, start, into, back = s.data(), s.data(), s.variable(), s.variable()

    def step(h, row):
        gate, new = jnp.split(row + h @ back, 2, 1)
        return h + nn.sigmoid(gate) * (jnp.tanh(new) - h), None

    return (lax.scan(step, start, x @ into)[0] ** 2).mean()


def distances(s):
    x = s.variable()
    return jnp.exp(-0.5 * ((x[:, None] - x) ** 2).sum(2)).sum()


def mixture(s):
    means, log_scales = s.variable(), s.variable()
    z = (s.data() - means) * jnp.exp(-log_scales)
    return nn.logsumexp(-0.5 * (z**2).sum(2) - log_scales.sum(1), 1).mean()


def convolution(s):
    def conv(x):
        return lax.conv_general_dilated(x, s.variable(), (1, 1), "VALID", dimension_numbers=("NHWC", "HWIO", "NHWC"))

    h = nn.relu(conv(s.data()).reshape(32, 12, 2, 12, 2, 8).max((2, 4)))
    return s.classify(jnp.tanh(conv(h)).reshape(32, -1))


def layernorm(s):
    return jnp.tanh(s.dense(nn.standardize(s.variable(), 1, epsilon=1e-5) * s.variable() + s.variable())).sum()


def batchnorm(s):
    return nn.sigmoid(nn.standardize(s.data() @ s.variable(), 0, epsilon=1e-5) * s.variable()).mean()


def embedding(s):
    return s.classify(jnp.tanh(s.variable()[s.data().reshape(256, 20)].mean(1)))


def contrastive(s):
    scores = s.variable() @ s.variable().T
    return (nn.logsumexp(scores, 0) + nn.logsumexp(scores, 1)).mean()


def lstm(s):
    rows, back = s.dense(s.data()), s.variable()

    def step(state, row):
        take, keep, new, show = jnp.split(row + state[0] @ back, 4, 1)
        cell = nn.sigmoid(keep) * state[1] + nn.sigmoid(take) * jnp.tanh(new)
        h = nn.sigmoid(show) * jnp.tanh(cell)
        return (h, cell), h

    zero = jnp.zeros((rows.shape[1], len(back)), rows.dtype)
    return (lax.scan(step, (zero, zero), rows)[1] ** 2).mean()


def messages(s):
    x, tail, head = s.data(), s.data(), s.data()
    h = s.dense(x)
    return s.classify(nn.relu(h.at[head].add(h[tail] * nn.sigmoid(h[tail] + h[head]))))


def diffusion(s):
    start, rate = s.variable(), s.variable()

    def step(u, _):
        p = jnp.pad(u, 1)
        return u + rate * (p[:-2, 1:-1] + p[2:, 1:-1] + p[1:-1, :-2] + p[1:-1, 2:] - 4 * u), None

    return ((lax.scan(step, start, length=10)[0] - s.data()) ** 2).mean()


def gaussians(s):
    a = s.variable()
    low = jnp.linalg.cholesky(a @ a.mT + jnp.eye(6, dtype=a.dtype))
    white = jax.scipy.linalg.solve_triangular(low, s.data(), lower=True)
    return (white**2).sum() + 2 * jnp.log(jnp.diagonal(low, 0, 1, 2)).sum()


def prepare(name, arrays):
    """Returns a graph's answers, and the ways to do each piece of work."""
    jax.clear_caches()
    VARIABLE, INDICES = 1, 2

    def leaves(number, whole):
        made = [jnp.asarray(arrays[f"leaf{i}"], whole if kind == INDICES else number) for i, kind in enumerate(arrays["kinds"])]
        return [[a for a, kind in zip(made, arrays["kinds"]) if (kind == VARIABLE) == wanted] for wanted in (True, False)]

    def loss(z, given):
        return globals()[name](Sheet(z, given))

    def call(function, *args):
        compiled = jax.jit(function)
        return lambda: jax.block_until_ready(compiled(*args))

    z, given = leaves(np.float64, np.int32)
    parts = np.split(arrays["direction"], np.cumsum([v.size for v in z]))
    direction = [jnp.asarray(part).reshape(v.shape) for part, v in zip(parts, z)]
    slope = lambda given: lambda z: jax.grad(loss)(z, given)
    linear = jax.jit(lambda z, given: jax.linearize(slope(given), z)[1])(z, given)
    work = {
        "gradient": [call(jax.grad(loss), z, given)],
        "HVP": [call(lambda f, v: f(v), linear, direction), call(lambda z, given, v: jax.jvp(slope(given), (z,), (v,))[1], z, given, direction)],
    }
    answers = {task: np.concatenate([np.ravel(g) for g in ways[0]()]) for task, ways in work.items()}
    rate = float(arrays["rate"])

    @functools.partial(jax.jit, donate_argnums=0)
    def adam(state, given):
        z, means, squares, count = state
        value, slopes = jax.value_and_grad(loss)(z, given)
        means = [0.9 * m + 0.1 * g for m, g in zip(means, slopes)]
        squares = [0.999 * q + 0.001 * g**2 for q, g in zip(squares, slopes)]
        z = [v - rate / (1 - 0.9**count) * m / (jnp.sqrt(q / (1 - 0.999**count)) + 1e-8) for v, m, q in zip(z, means, squares)]
        return [z, means, squares, count + 1], value

    start, rounded = leaves(np.float32, np.int32)
    state = [start, [jnp.zeros_like(v) for v in start], [jnp.zeros_like(v) for v in start], jnp.float32(1)]

    def step():
        state[:], value = jax.block_until_ready(adam(state, rounded))
        return float(value)

    work["Adam"] = [step]
    losses = [step() for _ in range(int(arrays["steps"]) + 1)]
    return {"Adam": [losses[0] - losses[-1]], **answers}, work


def use_threads(own, blas):
    """XLA takes its threads from the CPUs that the process may use."""
