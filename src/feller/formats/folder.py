"""A folder of numbered shards, written by many workers and finished by running again.

A shard appears under its name only when it is whole, and tree i depends on the law, the seed and
i alone. So the shards that exist are the only state, and writing one twice does no harm.
"""

import json
import os
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any

from feller import checks
from feller.errors import InputError
from feller.formats import writing
from feller.formats.entries import check_version
from feller.formats.output import replacing
from feller.formats.style import Style, record
from feller.laws.genealogy import Genealogy
from feller.laws.simulation import Job
from feller.parallel import in_order

MANIFEST = "_feller.json"
"""pandas and Dask pass over names that start with an underscore or a dot."""

_BATCHES_PER_SHARD = 8


def _manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest: dict[str, Any] = json.loads((folder / MANIFEST).read_bytes())
        check_version(manifest["format_version"])
        _paths(folder, manifest)
    except FileNotFoundError:
        raise InputError(
            f"this is a folder with no {MANIFEST}, so not one of shards; name the files in it"
        ) from None
    except (KeyError, TypeError, ZeroDivisionError, json.JSONDecodeError, UnicodeError):
        raise InputError(f"its {MANIFEST} is damaged; simulate into a new folder") from None
    return manifest


def _paths(folder: Path, manifest: dict[str, Any]) -> list[Path]:
    count = checks.count(
        "the number of shards", -(-manifest["replicates"] // manifest["shard_size"]), 0, 10**7
    )
    suffix = writing.FORMATS[manifest["format"]][1][0]
    return [folder / f"part-{index:07}{suffix}" for index in range(count)]


def shards(folder: Path) -> list[Path]:
    """The shards of a finished folder, in order."""
    paths = _paths(folder, _manifest(folder))
    if missing := [path.name for path in paths if not path.exists()]:
        raise InputError(
            f"{len(missing)} of its {len(paths)} shards are missing, {missing[0]} first; "
            "run the same simulation again to finish it"
        )
    return paths


def _write_shard(format: str, style: Style, task: tuple[Job, Path]) -> int:
    job, path = task
    with replacing(path) as file:
        writing.write_simulation(job, file, format, style)
    return job.replicates


def _claim(folder: Path, wanted: dict[str, Any]) -> dict[str, Any]:
    """The folder's manifest, which is written if the folder is new and checked if it is not."""
    if (folder / MANIFEST).exists():
        found = _manifest(folder)
        for key in sorted((wanted.keys() | found.keys()) - {"feller_version", "shard_size"}):
            if found.get(key) != wanted.get(key):
                raise InputError(
                    f"{folder} was made with {key} {found.get(key)}, not {wanted.get(key)}; "
                    "give the same arguments to finish it, or choose another folder"
                )
        return found
    _paths(folder, wanted)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the folder {folder}: {error.strerror}; choose another"
        ) from None
    if any(not path.name.startswith(".") for path in folder.iterdir()):
        raise InputError(f"{folder} already holds other files; choose a new or empty folder")
    with replacing(folder / MANIFEST) as file:
        file.write(json.dumps(wanted, indent=2).encode() + b"\n")
    return wanted


def recorded_seed(folder: Path) -> int | None:
    return int(_manifest(folder)["seed"]) if (folder / MANIFEST).exists() else None


def fill(
    job: Job,
    folder: Path,
    format: str,
    style: Style,
    executor: Executor | None,
    advance: Callable[[int], None] | None = None,
) -> None:
    """Write the shards that are missing."""
    wanted = record(job.part(0, 0).run(), style) | {
        "replicates": job.replicates,
        "oldest": job.oldest,
    }
    wanted |= {
        "format": format,
        "stem": style.stem,
        "shard_size": job.batch_size * _BATCHES_PER_SHARD,
    }
    if job.replicates:  # What cannot be written must not claim the folder.
        writing.encoded(format, style, job.part(0, 1))
    manifest = _claim(folder, wanted)
    paths, size = _paths(folder.resolve(), manifest), manifest["shard_size"]
    tasks = [(job.part(index, size), path) for index, path in enumerate(paths) if not path.exists()]
    report = advance or (lambda count: None)
    report(job.replicates - sum(part.replicates for part, _ in tasks))
    for count in in_order(partial(_write_shard, format, style), tasks, executor, ahead=4096):
        report(count)
    if not all(path.exists() for path in paths):
        raise InputError(f"the workers do not share the folder {folder}; choose a shared disk")
    for leftover in folder.glob(".part-*.tmp"):
        leftover.unlink(missing_ok=True)


def simulate_to_folder(
    law: Genealogy,
    replicates: int,
    folder: str | os.PathLike[str],
    *,
    seed: int | None = None,
    first: int = 0,
    oldest: int | None = None,
    format: str = "parquet",
    executor: Executor | None = None,
) -> None:
    """Simulate into numbered shards that `read`, pandas and Dask open as one.

    Calling it again writes only the shards that are missing, with the folder's seed if none is
    given. A folder made with other arguments is refused. The workers of the `executor` write the
    shards themselves, so they must see the folder at the same path. The other arguments are
    those of `Genealogy.simulate` and `write`.
    """
    path = Path(folder)
    job = Job.of(law, replicates, recorded_seed(path) if seed is None else seed, first, oldest)
    fill(job, path, writing.choose_format(format, None, Style()), Style(), executor)
