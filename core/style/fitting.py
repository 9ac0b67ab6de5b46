"""Fitting the 1-SVM and the kernel PCA of each body part, with their settings chosen on held-out takes."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..arrays import Bools, Floats, Ints
from .features import Description, differences
from .pair_model import Boundary, PairModel, Subspace, clip_distance
from .segments import align
from .takes import choose_pairs

_FOLDS = 3
_PAIRS = 300  # of each kind
_COMPONENTS = 24
_OUTSIDE = 0.05  # the share of like pairs that may fall outside a model
_SHRINKAGES = (0.1, 0.6)
_SVM_GAMMAS = (0.1, 0.4)  # over the squared radius of the like pairs
_PCA_GAMMAS, _PCA_ORDERS = (0.05, 0.2), (4, 8, 16)
_SVM_PATTERNS, _PCA_PATTERNS, _EXAMPLES = 200, 60, 1000
_NOISE = 0.01  # radians; a corpus of copies must not make the least difference a change of style


@dataclass(frozen=True)
class _Pairs:
    """The differences of one part over many pairs of takes, in its principal components."""

    rows: Floats  # (aligned segments, components)
    owners: Ints  # the pair of each row
    shares: Floats  # each row's say in its pair
    means: Floats  # (pairs, 2, components): the mean difference, seen from either take

    def only(self, wanted: Bools) -> "_Pairs":
        kept = wanted[self.owners]
        return _Pairs(
            self.rows[kept], (np.cumsum(wanted) - 1)[self.owners[kept]], self.shares[kept], self.means[wanted]
        )

    def scatter(self) -> Floats:
        means = self.means.reshape(-1, self.rows.shape[1])
        return ((self.rows.T * self.shares) @ self.rows + 1.5 * means.T @ means) / len(self.means)

    def patterns(self, most: int) -> Floats:
        """Some of the differences, each both ways round: likeness has no direction."""
        some = self.rows[_spread(len(self.rows), most)]
        some = some + np.random.default_rng(0).normal(0, _NOISE / np.sqrt(some.shape[1]), some.shape)
        return np.vstack([some, -some])

    def average(self, of_rows: Floats) -> Floats:
        return np.bincount(self.owners, of_rows * self.shares).astype(float)

    def distances(self, boundary: Boundary) -> Floats:
        of_means = np.sqrt(boundary.strangeness(self.means.reshape(-1, self.rows.shape[1]))).reshape(-1, 2)
        return clip_distance(self.average(np.sqrt(boundary.strangeness(self.rows))), of_means.mean(axis=1))


def fit_corpus(takes: list[Description], styles: Ints) -> tuple[dict[str, PairModel], float, float]:
    """Each part's model, the limit for two clips' distance, and the limit for one clip's novelty."""
    pairs = np.vstack([choose_pairs(styles, alike, _PAIRS) for alike in (True, False)])
    alike = styles[pairs[:, 0]] == styles[pairs[:, 1]]
    folds = _folds(pairs, alike, styles)
    parts, distance = {}, np.zeros(len(pairs))
    for part in takes[0].parts:
        parts[part], held_out = _fit_part(takes, part, pairs, alike, folds)
        distance += parts[part].weight * held_out
    distance /= sum(model.weight for model in parts.values())
    novelty = np.mean([_novelties(takes, part, model) for part, model in parts.items()], axis=0)
    novelty_limit = 1.5 * float(np.quantile(novelty, 1 - _OUTSIDE))
    return parts, max(_limit(distance[alike], distance[~alike]), 0.1), max(novelty_limit, 0.5)


def _folds(pairs: Ints, alike: Bools, styles: Ints) -> list[tuple[Bools, Bools]]:
    """The pairs to fit and to test in each fold. Whole takes are held out, as their segments resemble each other."""
    fold_of = np.empty(len(styles), int)
    fold_of[np.argsort(styles, kind="stable")] = np.arange(len(styles)) % _FOLDS
    folds = []
    for fold in range(_FOLDS):
        tested, fitted = fold_of[pairs[:, 0]] == fold, (fold_of[pairs] != fold).all(axis=1)
        if tested.any():
            folds.append((fitted if (fitted & alike).any() else np.ones_like(fitted), tested))
    return folds


def _fit_part(
    takes: list[Description], part: str, pairs: Ints, alike: Bools, folds: list[tuple[Bools, Bools]]
) -> tuple[PairModel, Floats]:
    """A part's model, and each pair's distance under a model that was fitted without it."""
    features = np.vstack([take.parts[part].features for take in takes])
    states = np.concatenate([take.parts[part].states for take in takes])
    components = _principal_axes(features)
    data = _gather(takes, part, pairs, components)
    boundary, held_out = _choose_boundary(data, alike, folds)
    weight = 0.1 + (1.0 if alike.all() else max(_separation(held_out, alike), 0) ** 2)
    kept = _spread(len(features), _EXAMPLES)
    subspace = _choose_subspace(data, alike, folds)
    return PairModel(components, boundary, subspace, weight, features[kept] @ components, states[kept]), held_out


def _gather(takes: list[Description], part: str, pairs: Ints, components: Floats) -> _Pairs:
    both_ways = np.hstack([pairs, pairs[:, ::-1]]).reshape(-1, 2).tolist()
    rows = np.vstack([differences(takes[a], takes[b], part) for a, b in both_ways]) @ components
    shares = [takes[a].parts[part].shares for a, _ in both_ways]
    counts = [len(own) for own in shares]
    joined = np.concatenate(shares)
    means = np.add.reduceat(rows * joined[:, None], np.cumsum([0, *counts[:-1]]))
    owners = np.repeat(np.arange(len(both_ways)) // 2, counts)
    return _Pairs(rows, owners, joined / 2, means.reshape(len(pairs), 2, -1))


def _principal_axes(features: Floats) -> Floats:
    from sklearn.decomposition import PCA

    # The noise fills the axes that a small corpus leaves empty, so a motion that it lacks still shows on some.
    rows = np.resize(features, (max(len(features), 2 * _COMPONENTS), features.shape[1]))
    rows = rows + np.random.default_rng(0).normal(0, 1e-6, rows.shape)
    return np.asarray(PCA(_COMPONENTS, svd_solver="covariance_eigh").fit(rows).components_.T)


def _choose_boundary(data: _Pairs, alike: Bools, folds: list[tuple[Bools, Bools]]) -> tuple[Boundary, Floats]:
    """The settings that best part like from unlike; with one style, those that let out the intended share."""
    splits = [(data.only(fit & alike), data.only(fit & ~alike), data.only(test), test) for fit, test in folds]
    trials = []
    for settings in product(_SHRINKAGES, _SVM_GAMMAS):
        distances, outside = np.zeros(len(alike)), np.zeros(len(alike))
        for like, unlike, unseen, tested in splits:
            boundary = _fit_boundary(like, unlike, *settings)
            distances[tested] = unseen.distances(boundary)
            if alike.all():
                outside[tested] = unseen.average(1.0 * (boundary.strangeness(unseen.rows) > 1))
        merit = -abs(outside.mean() - _OUTSIDE) if alike.all() else _separation(distances, alike)
        trials.append((merit, settings, distances))
    _, settings, distances = max(trials, key=lambda trial: trial[0])
    return _fit_boundary(data.only(alike), data.only(~alike), *settings), distances


def _fit_boundary(like: _Pairs, unlike: _Pairs, shrinkage: float, gamma: float) -> Boundary:
    """A 1-SVM on like pairs, in a metric that discounts how they vary and stresses what parts the styles."""
    from scipy.linalg import eigh
    from sklearn.svm import OneClassSVM

    within = like.scatter()
    floor = np.eye(len(within)) * (shrinkage * np.trace(within) + _NOISE**2) / len(within)
    ratios, axes = eigh((unlike.scatter() if len(unlike.means) else within) + floor, within + floor)
    metric = axes * np.sqrt(np.maximum(ratios - 1, 0.2))
    patterns = like.patterns(_SVM_PATTERNS)
    metric *= np.sqrt(gamma / np.quantile(((patterns @ metric) ** 2).sum(axis=1), 1 - _OUTSIDE))
    svm = OneClassSVM(gamma=1.0, nu=_OUTSIDE).fit(patterns @ metric)
    # The solver stops near a symmetric answer; averaging it with its mirror image makes it exactly so.
    log_weights = np.log(svm.dual_coef_[0] / (2 * svm.offset_[0]))
    return Boundary(metric, np.vstack([svm.support_vectors_, -svm.support_vectors_]), np.tile(log_weights, 2))


def _choose_subspace(data: _Pairs, alike: Bools, folds: list[tuple[Bools, Bools]]) -> Subspace:
    """The settings under which held-out like pairs leak least, against differences of their size in any direction."""
    leaks: dict[tuple[float, int], list[Floats]] = {}
    rng = np.random.default_rng(0)
    for fitted, tested in [fold for fold in folds if (fold[1] & alike).any()][:2]:
        unseen = data.only(tested & alike).patterns(_SVM_PATTERNS // 2)
        scrambled = rng.permuted(unseen, axis=1)
        for gamma in _PCA_GAMMAS:
            full = _fit_subspace(data.only(fitted & alike), gamma, max(_PCA_ORDERS))
            for order in _PCA_ORDERS:
                subspace = replace(full, axes=full.axes[:, :order])
                both = np.stack([subspace.distortion(unseen), subspace.distortion(scrambled)])
                leaks.setdefault((gamma, order), []).append(both + 1e-12)
    pooled = {settings: np.hstack(own) for settings, own in leaks.items()}
    best = min(pooled, key=lambda settings: np.log(pooled[settings][0] / pooled[settings][1]).mean())
    return replace(_fit_subspace(data.only(alike), *best), usual=float(np.quantile(pooled[best][0], 1 - _OUTSIDE)))


def _fit_subspace(like: _Pairs, gamma: float, order: int) -> Subspace:
    from sklearn.decomposition import KernelPCA

    patterns = like.patterns(_PCA_PATTERNS)
    gamma /= float(np.quantile((patterns**2).sum(axis=1), 1 - _OUTSIDE))
    pca = KernelPCA(min(order, len(patterns) - 1), kernel="rbf", gamma=gamma, eigen_solver="dense").fit(patterns)
    real = pca.eigenvalues_ > 1e-6 * pca.eigenvalues_[0]
    return Subspace(patterns, pca.eigenvectors_[:, real] / np.sqrt(pca.eigenvalues_[real]), gamma, 1.0)


def _novelties(takes: list[Description], part: str, model: PairModel) -> Floats:
    """Each take's distance from the nearest segments of the other takes."""
    points = np.vstack([take.parts[part].features for take in takes]) @ model.components
    states = np.concatenate([take.parts[part].states for take in takes])
    owners = np.repeat(np.arange(len(takes)), [len(take.parts[part].states) for take in takes])
    nearest = np.empty_like(points)
    for take in range(len(takes)):
        own = owners == take
        others = points[~own]
        nearest[own] = others[align(points[own], states[own], others, states[~own])]
    return np.bincount(owners, model.novelty(points - nearest)) / np.bincount(owners)


def _separation(distances: Floats, alike: Bools) -> float:
    logs = np.log(distances + 1e-3)
    return float((logs[~alike].mean() - logs[alike].mean()) / np.sqrt(logs[alike].var() + logs[~alike].var() + 1e-2))


def _limit(like: Floats, unlike: Floats) -> float:
    """Where the two errors add up to least. In a gap, near its far side: new performers vary more."""
    most_like = float(np.quantile(like, 0.96))
    if not len(unlike):
        return 1.25 * most_like
    least_unlike = float(np.quantile(unlike, 0.03))
    if most_like < least_unlike:
        return float(most_like**0.25 * least_unlike**0.75)
    limits = np.geomspace(0.8 * least_unlike + 1e-3, most_like + 1e-3, 100)[:, None]
    # Soft counts, so that no single pair decides.
    rejected, refused = (np.tanh(5 * np.log((own + 1e-3) / limits)).mean(axis=1) for own in (like, unlike))
    return float(limits[np.argmin(rejected - refused), 0])


def _spread(count: int, most: int) -> Ints:
    return np.linspace(0, count - 1, min(count, most)).astype(int)
