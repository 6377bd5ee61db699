"""The names that a result may have in a folder.

A result normally has its source's name, with the suffix of its own format. If it cannot have that,
it gets a longer name that shows its source. Names are compared without regard to case, because many
disks ignore it.
"""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePath

from tvgraver._core.writing import real_path

_SPELLINGS = ({".tif", ".tiff"}, {".jpg", ".jpeg"})


@dataclass(frozen=True)
class Wanted:
    """What is known of a result before it has a name."""

    source: Path
    suffix: str
    folder: Path

    def paths(self) -> list[Path]:
        """For the source a/x.jpg and a PNG, these are x.png, x.jpg.png and a-x.jpg.png."""
        plain = whole = self.source.name
        if not has_suffix(whole, self.suffix):
            plain, whole = self.source.stem + self.suffix, whole + self.suffix
        parent = real_path(self.source.parent).name
        names = plain, whole, f"{parent}-{whole}" if parent else whole
        return [self.folder / name for name in dict.fromkeys(names)]

    def numbered_paths(self) -> Iterator[Path]:
        plain = self.paths()[0]
        return (plain.with_name(tagged(plain.name, f"-{n}")) for n in itertools.count(2))


class Rivals:
    """The results of one run. A name that would suit two of them is given to neither."""

    def __init__(self, results: Iterable[Wanted]) -> None:
        self._suited: Counter[str] = Counter()
        self._named_so: Counter[str] = Counter()
        for result in results:
            self._suited.update({folded(path) for path in result.paths()})
            self._named_so[folded(result.folder / result.source.name)] += 1

    def leave_to(self, result: Wanted, path: Path) -> bool:
        """A source's own name stays with it, so x.png keeps that name beside x.jpg."""
        if path.name == result.source.name:
            return self._named_so[folded(path)] == 1
        return self._suited[folded(path)] == (1 if path in result.paths() else 0)


def folded(path: PurePath) -> str:
    return str(path).casefold()


def has_suffix(name: str, suffix: str) -> bool:
    own = PurePath(name).suffix.lower()
    return own == suffix or {own, suffix} in _SPELLINGS


def tagged(name: str, tag: str) -> str:
    """Add to a name's stem. Bio-Formats knows an OME-TIFF by .ome.tif, so that must stay last."""
    stem = PurePath(name).stem
    end = len(stem) - len(".ome") if stem.lower().endswith(".ome") else len(stem)
    return name[:end] + tag + name[end:]
