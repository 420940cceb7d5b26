"""A colour for each class, such that classes that lie close together look far apart."""

import numpy as np

from ._calls import Floats

# Up to this many classes take matplotlib's usual colours in order, so that two plots of one data set agree.
USUAL = 10
NAVY = (0.1, 0.12, 0.45)

# How much red, green and blue count towards a difference that the eye sees.
_CHANNELS = np.sqrt([2.0, 4.0, 3.0])


def _differences(colors: Floats, others: Floats) -> Floats:
    return np.asarray(np.linalg.norm((colors[:, None] - others[None]) * _CHANNELS, axis=2))


def _palette(count: int) -> Floats:
    """Each colour is the farthest from those before it, and from white and grey, which the page and unknowns have."""
    from matplotlib import colormaps

    levels = np.linspace(0.05, 0.95, 10)
    grid = np.stack(np.meshgrid(levels, levels, levels), axis=-1).reshape(-1, 3)
    brightness = grid @ [0.3, 0.59, 0.11]
    grid = grid[(brightness > 0.2) & (brightness < 0.78) & (np.ptp(grid, axis=1) > 0.15)]
    chosen = np.array([colormaps["tab10"](at)[:3] for at in range(USUAL)])
    # Its grey would pass for unknown.
    chosen[np.ptp(chosen, axis=1) < 0.05] = NAVY
    room = _differences(grid, chosen).min(axis=1)
    for _ in range(min(count - USUAL, len(grid))):
        chosen = np.vstack([chosen, grid[np.argmax(room)]])
        room = np.minimum(room, _differences(grid, chosen[-1:])[:, 0])
    return np.resize(chosen, (count, 3))


def class_colors(count: int, centres: Floats | None) -> Floats:
    """`centres` has each class's place, or is None if there are too many classes to tell apart anyway."""
    palette = _palette(count)
    if count <= USUAL or centres is None:
        return palette
    gaps = np.linalg.norm(centres[:, None] - centres[None], axis=2)
    closeness = 1 / (1e-3 + gaps / max(gaps.max(), 1e-300)) ** 2
    likeness = 1 / (0.05 + _differences(palette, palette)) ** 2
    # The classes in the densest company choose first.
    order, taken = np.argsort(-closeness.sum(axis=1)), np.zeros(count, np.intp)
    for turn, own in enumerate(order):
        earlier = order[:turn]
        clashes = likeness[:, taken[earlier]] @ closeness[own, earlier]
        clashes[taken[earlier]] = np.inf
        taken[own] = np.argmin(clashes)
    return palette[taken]
