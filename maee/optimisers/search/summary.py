"""A stand-in channel with few rays, on which exploring is cheap."""

import numpy as np

from maee.model.links import Links


def summarise(links: Links, most: int) -> Links:
    """Merge each user's random rays into at most `most`, keeping their total power.

    The ray kept next is the one whose power times squared distance from those already kept is
    largest, in the directions at both ends. Each other ray adds its power to the nearest.
    """
    kept, variances = [], []
    for k in range(links.users):
        rays = np.arange(links.offsets[k], links.offsets[k + 1])
        random = rays[links.variance[rays] > 0]
        chosen, merged = np.arange(len(random)), links.variance[random]
        if len(random) > most:
            directions = np.hstack([links.departure[random], links.arrival[random]])
            chosen, merged = _cluster(directions, merged, most)
        fixed = rays[: len(rays) - len(random)]
        kept.append(np.concatenate([fixed, random[chosen]]))
        variances += [np.zeros(len(fixed)), merged]
    index = np.concatenate(kept)
    return Links(
        np.cumsum([0, *map(len, kept)], dtype=np.int64),
        links.departure[index],
        links.arrival[index],
        links.mean[index],
        np.concatenate(variances),
    )


def _cluster(points: np.ndarray, power: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    distance, nearest = np.full(len(points), 100.0), np.zeros(len(points), int)
    chosen: list[int] = []
    while len(chosen) < most and distance.any():
        chosen.append(int(np.argmax(power * distance)))
        to_new = ((points - points[chosen[-1]]) ** 2).sum(axis=1)
        nearest[to_new < distance] = len(chosen) - 1
        distance = np.minimum(distance, to_new)
    return np.array(chosen), np.bincount(nearest, power)
