"""The YAML file that lists the recordings to learn from."""

from dataclasses import dataclass
from pathlib import Path

import yaml

from trwbp_tracker.errors import InputError
from trwbp_tracker.parameters.loading import presets

NOBODY, UNLABELLED = "nobody", "unlabelled"
_KEYS = ("input", "truth", "config", "topics", "start", "end", "licence", "credit")


@dataclass(frozen=True)
class Listed:
    """input: what `trwbp track` reads, or a CARMEN log.  start, end: s after its first scan.

    truth: a file or folder as for `trwbp evaluate`, NOBODY or UNLABELLED.
    """

    input: Path
    truth: Path | str = UNLABELLED
    config: Path | str = "tracker"
    topics: tuple[str, ...] = ()
    start: float = 0.0
    end: float = float("inf")
    licence: str = "not stated"
    credit: str = ""

    @property
    def name(self) -> str:
        return f"{self.input.parent.name}/{self.input.name}"


def read_listing(path: Path, data: Path | None = None) -> list[Listed]:
    """Paths in the file start from `data`, or else from the file's own folder."""
    try:
        entries = yaml.safe_load(path.read_bytes())
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"cannot read {path}: {error}") from None
    if not isinstance(entries, list) or not entries:
        raise InputError(f"{path} must be a list of recordings, each starting with `- input:`")
    return [
        _listed(entry, data or path.parent, f"{path}, recording {number}")
        for number, entry in enumerate(entries, 1)
    ]


def _listed(entry: object, folder: Path, where: str) -> Listed:
    if not isinstance(entry, dict) or "input" not in entry:
        raise InputError(f"{where} has no `input`")
    if unknown := [key for key in entry if key not in _KEYS]:
        raise InputError(f"{where}: {unknown[0]!r} is not one of {', '.join(_KEYS)}")

    def file(key: str) -> Path:
        if not (found := folder / Path(str(entry[key])).expanduser()).exists():
            raise InputError(f"{where}: the {key} {found} does not exist")
        return found

    def seconds(key: str, default: float) -> float:
        try:
            return float(entry.get(key, default))
        except (TypeError, ValueError):
            raise InputError(f"{where}: `{key}` must be a number of seconds") from None

    truth, config = str(entry.get("truth", UNLABELLED)), str(entry.get("config", "tracker"))
    topics = entry.get("topics") or []
    return Listed(
        file("input"),
        truth if truth in (NOBODY, UNLABELLED) else file("truth"),
        config if config in presets() else file("config"),
        tuple(map(str, topics if isinstance(topics, list) else [topics])),
        seconds("start", Listed.start),
        seconds("end", Listed.end),
        str(entry.get("licence", Listed.licence)),
        str(entry.get("credit", "")),
    )
