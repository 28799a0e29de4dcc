"""Trains a small edge model by REINFORCE, as DeepACO does, and sets it beside η = 1/d.

    python examples/learned_heat_map.py [--steps N] [--instances N]

Formicary's ants sample the tours and report each step's choices. The model, its gradient and its
optimiser are plain NumPy; in PyTorch or JAX only `log_probability_slopes` would be automatic.
"""

import argparse

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

import formicary

CITIES, ANTS, HIDDEN = 50, 32, 16


def describe_edges(points):
    """(n, n, 7): what the model sees of each edge. None of it depends on the map's scale."""
    gaps = cdist(points, points) + np.diag(np.full(len(points), 1e3))
    nearest, ranks = np.sort(gaps)[:, :3], gaps.argsort().argsort()
    tree = minimum_spanning_tree(gaps).toarray() > 0
    loneliness = np.log(nearest.mean(axis=1) / nearest.mean())
    remoteness = np.linalg.norm(points - points.mean(axis=0), axis=1) / points.std()
    features = [np.log(gaps / nearest.mean()), np.log1p(ranks), np.log1p(ranks.T), tree | tree.T]
    features += [loneliness, loneliness[:, None], remoteness - remoteness[:, None]]
    return np.stack(np.broadcast_arrays(*features), axis=-1)


class EdgeModel:
    """log η = tanh(x·W + b)·v + x·u. It starts as 1/d."""

    def __init__(self, rng, features=7):
        direct = -np.eye(features)[0]
        hidden = rng.normal(0, 0.5, (features, HIDDEN)), np.zeros(HIDDEN)
        self.weights = [*hidden, np.zeros(HIDDEN), direct]
        self.moments = [[np.zeros_like(each) for each in self.weights] for _ in range(2)]

    def scores(self, edges):
        w, b, v, u = self.weights
        return np.tanh(edges @ w + b) @ v + edges @ u

    def heat(self, edges):
        scores = self.scores(edges)
        return np.exp(scores - scores.max(axis=1, keepdims=True))

    def descend(self, edges, slopes, step, rate=0.03):
        """One step of Adam, given the loss's slope for each edge's score."""
        w, b, v, _ = self.weights
        edges, slopes = edges.reshape(slopes.size, -1), slopes.ravel()
        hidden = np.tanh(edges @ w + b)
        inner = slopes[:, None] * v * (1 - hidden**2)
        gradients = [edges.T @ inner, inner.sum(axis=0), slopes @ hidden, slopes @ edges]
        for weight, gradient, mean, square in zip(
            self.weights, gradients, *self.moments, strict=True
        ):
            mean += 0.1 * (gradient - mean)
            square += 0.001 * (gradient**2 - square)
            weight -= rate * mean / (1 - 0.9**step) / (np.sqrt(square / (1 - 0.999**step)) + 1e-9)


def log_probability_slopes(scores, sample, advantages):
    """The slope of Σ advantage · log P(tour) for each edge's score: a softmax at every step."""
    here = sample.tours[:, :-1, None]
    chances = np.exp(scores - scores.max(axis=1, keepdims=True))[here, sample.candidates]
    chances *= sample.allowed
    chances /= np.maximum(chances.sum(axis=2, keepdims=True), 1e-300)
    taken = sample.chosen[..., None] == np.arange(chances.shape[2])
    slopes = np.zeros_like(scores)
    np.add.at(slopes, (here, sample.candidates), advantages[:, None, None] * (taken - chances))
    return slopes


def colony_with(**settings):
    return formicary.Solver(pheromone="elitist", ants=ANTS, **settings)


def train(steps):
    rng = np.random.default_rng(0)
    model = EdgeModel(rng)
    for step in range(1, steps + 1):
        points = rng.random((CITIES, 2))
        edges = describe_edges(points)
        solver = colony_with(heuristic=("heat-map", {"values": model.heat(edges)}), beta=1)
        sample = solver.start(formicary.Problem.from_coordinates(points), seed=step).colony.sample()
        advantages = (sample.lengths - sample.lengths.mean()) / (sample.lengths.std() + 1e-9)
        model.descend(edges, log_probability_slopes(model.scores(edges), sample, advantages), step)
    return model


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--steps", type=int, default=400, help="training maps, one a step")
    parser.add_argument("--instances", type=int, default=100, help="unseen maps to test on")
    arguments = parser.parse_args()
    model = train(arguments.steps)
    unseen = np.random.default_rng(1).random((arguments.instances, CITIES, 2))
    maps = [{"heuristic": ("heat-map", {"values": model.heat(describe_edges(p))})} for p in unseen]
    rivals = {f"1/d, β = {beta}": {"beta": beta} for beta in (1, 2, 5, 10)}
    shortest = [result.length for result in formicary.solve_many(unseen, seed=1, iterations=10)]
    print(f"Per cent above `auto`, on {len(unseen)} unseen maps of {CITIES} cities")
    print(f"{'η':<18}{'1 iteration':>16}{'20 iterations':>16}")
    learned = {f"learned, β = {beta}": [{**m, "beta": beta} for m in maps] for beta in (0.5, 1)}
    for title, settings in (rivals | learned).items():
        cells = []
        for iterations in (1, 20):
            results = formicary.solve_many(
                unseen, colony_with(), settings=settings, seed=1, iterations=iterations
            )
            gaps = 100 * (np.array([result.length for result in results]) / shortest - 1)
            cells.append(f"{gaps.mean():.2f} ± {gaps.std() / np.sqrt(len(gaps)):.2f}")
        print(f"{title:<18}{cells[0]:>16}{cells[1]:>16}")


if __name__ == "__main__":
    main()
