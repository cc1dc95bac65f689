"""Two-factor analysis of variance with interaction, for a balanced design."""

from scipy.special import fdtrc

from gpuvar._support.arrays import Floats


def two_way(values: Floats) -> list[tuple[float, float]]:
    """F and p of each factor, then of their interaction.

    `values` has the shape (levels of the first factor, levels of the second, replicates).
    """
    rows, columns, replicates = values.shape
    cell_means = values.mean(axis=2)
    grand_mean = cell_means.mean()
    row_effects = cell_means.mean(axis=1) - grand_mean
    column_effects = cell_means.mean(axis=0) - grand_mean
    interaction = cell_means - grand_mean - row_effects[:, None] - column_effects

    residuals = values - cell_means[:, :, None]
    error_degrees = rows * columns * (replicates - 1)
    error_variance = (residuals**2).sum() / error_degrees

    squares_and_degrees = (
        (columns * (row_effects**2).sum(), rows - 1),
        (rows * (column_effects**2).sum(), columns - 1),
        ((interaction**2).sum(), (rows - 1) * (columns - 1)),
    )
    tests = []
    for squares, degrees in squares_and_degrees:
        ratio = replicates * squares / degrees / error_variance
        tests.append((float(ratio), float(fdtrc(degrees, error_degrees, ratio))))
    return tests
