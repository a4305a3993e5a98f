"""Arguments and output that commands share."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import click

PATH = click.Path(path_type=Path)
input_argument = click.argument("source", metavar="INPUT", type=PATH)
out_folder_option = click.option("--out", required=True, type=PATH, metavar="DIR", help="Folder for the results.")


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(f"Warning: {note}", err=True)


@contextmanager
def progress_bar(title: str, unit: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function to call with the work done and the work to do. The bar shows on a terminal only."""
    from tqdm import tqdm

    with tqdm(desc=title, unit=unit, unit_scale=True, leave=False, disable=None) as bar:

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield show
