"""Real solvers with random starts. Each takes a generator, and returns the value it reached."""

import numpy as np
from scipy.optimize import least_squares, minimize
from scipy.spatial.distance import cdist, pdist, squareform
from sklearn.cluster import KMeans
from sklearn.datasets import load_iris
from sklearn.mixture import GaussianMixture

IRIS = load_iris().data
CITIES = np.random.default_rng(1).random((25, 2))
DISTANCES = cdist(CITIES, CITIES)
TIMES = np.linspace(0, 6, 60)
MEASURED = np.sin(2.1 * TIMES) + 0.6 * np.sin(5.3 * TIMES)
MEASURED += np.random.default_rng(1).normal(0, 0.1, len(TIMES))


def k_means(rng):
    return KMeans(4, init="random", n_init=1, random_state=rng.integers(2**31)).fit(IRIS).inertia_


def gaussian_mixture(rng):
    settings = {"init_params": "random_from_data", "tol": 1e-9, "max_iter": 2000, "reg_covar": 1e-2}
    return -GaussianMixture(3, random_state=rng.integers(2**31), **settings).fit(IRIS).lower_bound_


def _lennard_jones(flat):
    atoms = flat.reshape(-1, 3)
    inverse = pdist(atoms) ** -2
    pull = squareform(24 * inverse**4 - 48 * inverse**7)
    gradient = pull.sum(axis=1)[:, None] * atoms - pull @ atoms
    return 4 * (inverse**6 - inverse**3).sum(), gradient.ravel()


def cluster_of_eight_atoms(rng):
    options = {"ftol": 1e-13, "gtol": 1e-8}
    start = rng.uniform(-1, 1, 24)
    return minimize(_lennard_jones, start, jac=True, method="L-BFGS-B", options=options).fun


def fit_of_two_sines(rng):
    def residuals(p):
        return p[0] * np.sin(p[1] * TIMES) + p[2] * np.sin(p[3] * TIMES) - MEASURED

    return least_squares(residuals, rng.uniform(0.2, [2, 7, 2, 7]), method="lm").cost


def two_opt(rng):
    tour = rng.permutation(len(CITIES))
    while True:
        following = np.roll(tour, -1)
        edges = DISTANCES[tour, following]
        new = DISTANCES[np.ix_(tour, tour)] + DISTANCES[np.ix_(following, following)]
        gains = np.triu(edges[:, None] + edges - new, 2)
        i, j = np.unravel_index(gains.argmax(), gains.shape)
        if gains[i, j] < 1e-12:
            return edges.sum()
        tour[i + 1 : j + 1] = tour[j:i:-1].copy()


SOLVERS = k_means, gaussian_mixture, cluster_of_eight_atoms, fit_of_two_sines, two_opt
