"""The host side: branching, pruning and incumbents. It knows the backends only through their protocol."""

from gpuvar._model import Instance, regridded
from gpuvar._options import Options
from gpuvar._search.base import Search
from gpuvar._search.exact import ExactSearch
from gpuvar._search.path_bound import PathBoundSearch
from gpuvar._search.regret import RegretSearch


def start_search(instance: Instance, options: Options) -> Search:
    instance = regridded(instance, options.resolution)
    if options.objective == "regret":
        return RegretSearch(instance, options)
    return (ExactSearch if options.method == "exact" else PathBoundSearch)(instance, options)
