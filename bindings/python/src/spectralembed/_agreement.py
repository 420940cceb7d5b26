"""The library's check that neighbour lists were made from some points under a metric."""

from typing import Any

from ._calls import call
from ._lists import Lists
from ._options import new_options
from ._table import Table


def check_lists(lists: tuple[Any, Any], points: Table, options: dict[str, Any]) -> None:
    """Raises a ValueError unless they were, under the option `metric`."""
    function = "lists_check" if points.is_dense else "lists_check_sparse"
    with points.locating("the points hold"):
        call(function, Lists(lists, None).view(), points.view(), new_options(options))


def check_measured(lists: tuple[Any, Any], measured: tuple[Any, Any], options: dict[str, Any]) -> None:
    """The same under a metric that the library lacks, by which some of the lists have been `measured` again."""
    call("lists_check_measured", Lists(lists, None).view(), Lists(measured, None).view(), new_options(options))
