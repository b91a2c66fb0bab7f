"""`feller.report`."""

import os
from concurrent.futures import Executor
from typing import Any

from feller.batch.study import Study
from feller.errors import warn
from feller.formats.options import ReadOptions
from feller.parallel import Workers
from feller.views.page.cohort import Page, checked_path


def _shown(value: Any) -> str:
    text = repr(os.fsdecode(value) if isinstance(value, os.PathLike) else value)
    return text if len(text) < 200 and "\n" not in text else f"<{type(value).__name__}>"


def report(
    donors: Any,
    path: str | os.PathLike[str],
    *,
    min_tips: int = 5,
    level: float = 0.95,
    label: str | None = None,
    model: str | None = None,
    group: str | None = None,
    all_clades: bool = False,
    executor: Executor | None = None,
    **reading: Any,
) -> None:
    """Find the clones of one donor or of many, and write them as one page that opens offline.

    A donor that fails gives an `InputWarning`, and is listed on the page with its error. The
    options that are not listed are those of `find_clones`.

    Args:
        donors: A path, a `Donor` or a dated `Tree`; a list of them; or a dict of them by name.
        path: The .html file to write.
        executor: Analyse and draw the donors in parallel on this.
        **reading: For paths, the options of `read_donors` with `mutations=True`, or of `read`.
    """
    target, options = checked_path(path), ReadOptions.for_call("report", reading)
    finding = {"min_tips": min_tips, "level": level, "label": label, "model": model}
    finding |= {"group": group, "all_clades": all_clades}
    given = [
        f"{key}={_shown(value)}" for key, value in (reading | finding).items() if value is not None
    ]
    page = Page(f"feller.report({', '.join([_shown(donors), _shown(path), *given])})", finding)
    study = page.noting(
        Study(
            Workers(executor),
            lambda error: warn(f"{str(error).rstrip('.')}. It is listed as failed"),
        )
    )
    page.analyse(study, study.named(donors, options, list(reading)), options)
    page.write(target)
