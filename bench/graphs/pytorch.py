"""The graphs of graphs.go in PyTorch, with its fused ops wherever it has them.

Each function draws its leaves from a sheet in the order of the Go side, and returns the loss as a closure.
"""
import threadpoolctl
import torch
import torch.nn.functional as F


class Sheet:
    def __init__(self, arrays, dtype):
        self.leaves = (torch.tensor(arrays[f"leaf{i}"], dtype=dtype) for i in range(len(arrays)))
        self.vars = []

    def data(self):
        return next(self.leaves)

    def indices(self):
        return self.data().long()

    def variable(self):
        self.vars.append(self.data().requires_grad_())
        return self.vars[-1]

    def dense(self):
        w, b = self.variable(), self.variable()
        return lambda x: torch.addmm(b, x, w)

    def classify(self):
        layer, labels = self.dense(), self.indices()
        return lambda x: F.cross_entropy(layer(x), labels)


def attention(s):
    x, q, k, v = s.data(), s.variable(), s.variable(), s.variable()
    return lambda: (((x @ q) @ (x @ k).transpose(1, 2) * 32**-0.5).softmax(-1) @ (x @ v)).square().mean()


def heads(s):
    x, weights = s.data(), [s.variable() for _ in range(3)]
    mask = torch.full((48, 48), -1e9, dtype=x.dtype).triu(1)

    def loss():
        q, k, v = ((x @ w).view(16, 48, 4, 16).transpose(1, 2) for w in weights)
        mixed = torch.add(mask, q @ k.transpose(2, 3), alpha=0.25).softmax(-1) @ v
        return (mixed.transpose(1, 2).reshape(x.shape) + x).square().mean()

    return loss


def waves(s):
    x = s.variable()
    return lambda: x.sin().dot((2 * x).cos())


def powers(s):
    x = s.variable()
    return lambda: (1 + x).pow(1.5).log1p().sum()


def rosenbrock(s):
    x = s.variable()

    def loss():
        a, b = x[:-1], x[1:]
        return (100 * (b - a.square()).square() + (a - 1).square()).sum()

    return loss


def variation(s):
    x, image = s.variable(), s.data()

    def loss():
        corner = x[:-1, :-1]
        squares = (x[1:, :-1] - corner).square() + (x[:-1, 1:] - corner).square()
        return (squares + 0.01).sqrt().sum() + F.mse_loss(x, image, reduction="sum")

    return loss


def factors(s):
    u, v, i, j, ratings = s.variable(), s.variable(), s.indices(), s.indices(), s.data()
    return lambda: F.mse_loss((u.index_select(0, i) * v.index_select(0, j)).sum(1), ratings)


def mlp(s):
    x, hidden, loss = s.data(), s.dense(), s.classify()
    return lambda: loss(hidden(x).relu())


def deep(s):
    x, layers = s.data(), [s.dense() for _ in range(6)]

    def loss():
        h = x
        for layer in layers:
            h = layer(h).tanh()
        return h.square().mean()

    return loss


def softmax(s):
    x, loss = s.data(), s.classify()
    return lambda: loss(x)


def logistic(s):
    x, w = s.data(), s.variable()
    return lambda: F.softplus(x @ w).mean()


def recurrent(s):
    x, start, into, back = s.data(), s.data(), s.variable(), s.variable()

    def loss():
        h = start
        for row in x:
            gate, new = torch.addmm(row @ into, h, back).chunk(2, 1)
            h = torch.addcmul(h, gate.sigmoid(), new.tanh() - h)
        return h.square().mean()

    return loss


def distances(s):
    x = s.variable()
    return lambda: (-0.5 * (x[:, None] - x).square().sum(2)).exp().sum()


def mixture(s):
    means, log_scales, x = s.variable(), s.variable(), s.data()
    return lambda: (-0.5 * ((x - means) * (-log_scales).exp()).square().sum(2) - log_scales.sum(1)).logsumexp(1).mean()


def convolution(s):
    x, first, second, classify = s.data().permute(0, 3, 1, 2).contiguous(), s.variable(), s.variable(), s.classify()

    def loss():
        h = F.max_pool2d(F.conv2d(x, first.permute(3, 2, 0, 1).contiguous()), 2).relu()
        return classify(F.conv2d(h, second.permute(3, 2, 0, 1).contiguous()).tanh().permute(0, 2, 3, 1).flatten(1))

    return loss


def layernorm(s):
    x, gain, bias, layer = s.variable(), s.variable(), s.variable(), s.dense()
    return lambda: layer(F.layer_norm(x, (128,), gain, bias)).tanh().sum()


def batchnorm(s):
    x, w, gain = s.data(), s.variable(), s.variable()
    return lambda: F.batch_norm(x @ w, None, None, gain, training=True).sigmoid().mean()


def embedding(s):
    words, table, loss = s.indices(), s.variable(), s.classify()
    return lambda: loss(table.index_select(0, words).view(256, 20, -1).mean(1).tanh())


def contrastive(s):
    a, b = s.variable(), s.variable()

    def loss():
        scores = a @ b.T
        return (scores.logsumexp(0) + scores.logsumexp(1)).mean()

    return loss


def lstm(s):
    x, into, bias, back = s.data(), s.variable(), s.variable(), s.variable()
    zero = x.new_zeros(1, x.shape[1], len(back))

    def loss():
        weights = [into.T.contiguous(), back.T.contiguous(), bias, torch.zeros_like(bias)]
        return torch.lstm(x, (zero, zero), weights, True, 1, 0.0, True, False, False)[0].square().mean()

    return loss


def messages(s):
    x, tail, head, layer, classify = s.data(), s.indices(), s.indices(), s.dense(), s.classify()

    def loss():
        h = layer(x)
        sent = h.index_select(0, tail)
        return classify(h.index_add(0, head, sent * (sent + h.index_select(0, head)).sigmoid()).relu())

    return loss


def diffusion(s):
    start, rate, target = s.variable(), s.variable(), s.data()

    def loss():
        u = start
        for _ in range(10):
            p = F.pad(u, (1, 1, 1, 1))
            u = torch.addcmul(u, rate, p[:-2, 1:-1] + p[2:, 1:-1] + p[1:-1, :-2] + p[1:-1, 2:] - 4 * u)
        return F.mse_loss(u, target)

    return loss


def gaussians(s):
    a, y = s.variable(), s.data()

    def loss():
        low = torch.linalg.cholesky_ex(torch.baddbmm(torch.eye(6, dtype=a.dtype), a, a.mT))[0]
        white = torch.linalg.solve_triangular(low, y, upper=False)
        return white.square().sum() + 2 * low.diagonal(0, 1, 2).log().sum()

    return loss


def prepare(name, arrays):
    """Returns a graph's answers, and the ways to do each piece of work."""
    sheet = Sheet(arrays, torch.float64)
    loss, leaves = globals()[name](sheet), sheet.vars
    parts = torch.from_numpy(arrays["direction"]).split([v.numel() for v in leaves])
    direction = [part.view(v.shape) for part, v in zip(parts, leaves)]
    retained = torch.autograd.grad(loss(), leaves, create_graph=True)
    work = {
        "gradient": [lambda: torch.autograd.grad(loss(), leaves)],
        "HVP": [lambda: torch.autograd.grad(retained, leaves, direction, retain_graph=True)],
    }
    answers = {task: torch.cat([g.flatten() for g in ways[0]()]).numpy() for task, ways in work.items()}

    single = Sheet(arrays, torch.float32)
    rounded = globals()[name](single)
    adam = torch.optim.Adam(single.vars, float(arrays["rate"]), fused=True)

    def step():
        value = rounded()
        for v, g in zip(single.vars, torch.autograd.grad(value, single.vars)):
            v.grad = g.contiguous()
        adam.step()
        return value.item()

    work["Adam"] = [step]
    losses = [step() for _ in range(int(arrays["steps"]) + 1)]
    return {"Adam": [losses[0] - losses[-1]], **answers}, work


def use_threads(own, blas):
    torch.set_num_threads(own)
    POOLS.limit(limits=blas, user_api="blas")


POOLS = threadpoolctl.ThreadpoolController()
