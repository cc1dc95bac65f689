"""Two-factor analysis of variance with interaction, for a balanced design."""

from scipy.special import fdtrc

from gpuvar._support.arrays import Floats


def two_way(values: Floats) -> list[tuple[float, float]]:
    """For (levels of one factor, levels of the other, replicates): F and p of each factor, then of the interaction."""
    rows, columns, replicates = values.shape
    cells = values.mean(axis=2)
    first, second = cells.mean(axis=1) - cells.mean(), cells.mean(axis=0) - cells.mean()
    interaction = cells - cells.mean() - first[:, None] - second
    freedom = rows * columns * (replicates - 1)
    error = ((values - cells[:, :, None]) ** 2).sum() / freedom
    effects = (
        (columns * (first**2).sum(), rows - 1),
        (rows * (second**2).sum(), columns - 1),
        ((interaction**2).sum(), (rows - 1) * (columns - 1)),
    )
    ratios = [(replicates * squares / degrees / error, degrees) for squares, degrees in effects]
    return [(float(ratio), float(fdtrc(degrees, freedom, ratio))) for ratio, degrees in ratios]
