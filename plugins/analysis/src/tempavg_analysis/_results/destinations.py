"""Where results may be written."""

import os
from collections.abc import Iterable
from pathlib import Path

from tempavg_core import PathLike, TempavgError
from tempavg_tables import InputFile
from tempavg_tables.reading import Readers


def check_outputs(outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None]) -> None:
    """Refuse, before any work, to write over an input, twice to one file, or where one cannot.

    Parameters
    ----------
    outputs
        The files that are to be written. None stands for one that was not asked for.
    inputs
        The files and folders that are read. In such a folder, what a reader takes is an input.
        ``FILE#PART`` stands for its file.
    """
    given = filter(None, inputs)
    files = (one if os.path.exists(one) else os.fspath(one).rpartition("#")[0] for one in given)
    sources = [Path(one).resolve() for one in files if os.path.exists(one)]
    taken: set[Path] = set()
    for output in filter(None, outputs):
        path = Path(output).resolve()
        if os.path.isfile(path) and any(_is_read(path, source) for source in sources):
            raise TempavgError(f"{output} would overwrite an input. Choose another name.")
        if path in taken:
            raise TempavgError(f"Two outputs name the same file, {output}.")
        taken.add(path)
        if obstacle := _obstacle(path):
            raise TempavgError(f"Cannot write {output}: {obstacle}.")


def _is_read(path: Path, source: Path) -> bool:
    if source not in path.parents:
        return path.samefile(source)
    with path.open("rb") as file:
        candidate = InputFile(str(path), file.read(8192), path.read_bytes, path)
    return Readers().of(candidate) is not None


def _obstacle(path: Path) -> str | None:
    nearest = next(filter(os.path.exists, path.parents))
    if os.path.isdir(path):
        return "it is a folder"
    if not nearest.is_dir():
        return f"{nearest} is a file, not a folder"
    return None if os.access(nearest, os.W_OK) else "permission denied"
