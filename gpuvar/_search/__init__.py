"""The host side: branching, pruning and incumbents. It knows the backends only through their protocol."""

from gpuvar._model import Instance, regridded
from gpuvar._options import Options
from gpuvar._search.base import Search
from gpuvar._search.exact import ExactSearch


def start_search(instance: Instance, options: Options) -> Search:
    instance = regridded(instance, options.resolution)
    if options.objective == "regret":
        from gpuvar._search.regret import RegretSearch

        return RegretSearch(instance, options)
    if options.method == "path-bound":
        from gpuvar._search.path_bound import PathBoundSearch

        return PathBoundSearch(instance, options)
    return ExactSearch(instance, options)
