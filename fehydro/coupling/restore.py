"""Open a saved response."""

from os import PathLike

from ..results.response import Response
from ..results.storage import read_solution
from .resolver import Resolver


def load(path: str | PathLike[str]) -> Response:
    """The response that `response.save(path)` wrote. It can evaluate all that the original could."""
    solution = read_solution(path)
    return Response(solution, Resolver(solution))
