"""What can be fuzzed. The samples and the checks are those of the property tests."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from support.readers import READERS, RECORD_PARSERS, TOKENS, read, read_message, read_records
from support.samples import messages, samples

__all__ = ["TARGETS", "TOKENS", "Target"]


class Target(NamedTuple):
    """samples: gives the valid inputs to start from.  run: takes an input and a scratch folder."""

    samples: Callable[[], list[bytes]]
    run: Callable[[bytes, Path], object]


def _channels() -> list[tuple[str, str]]:
    return [(name, encoding) for encoding in ("cdr", "ros1") for name in messages(encoding)]


def _messages() -> list[bytes]:
    """Each after one byte that chooses its type and encoding."""
    return [bytes([k]) + messages(encoding)[name] for k, (name, encoding) in enumerate(_channels())]


def _read_message(content: bytes, _: Path) -> None:
    if content:
        channels = _channels()
        read_message(content[1:], *channels[content[0] % len(channels)])


def _read_records(kind: str, content: bytes, folder: Path) -> None:
    """A parser is only ever given a file that begins as its format does."""
    magic = RECORD_PARSERS[kind].MAGIC
    read_records(kind, magic + content[len(magic) :], folder)


TARGETS = {
    **{kind: Target(partial(samples, kind), partial(read, kind)) for kind in READERS},
    **{
        f"{kind}_records": Target(partial(samples, kind), partial(_read_records, kind))
        for kind in RECORD_PARSERS
    },
    "messages": Target(_messages, _read_message),
}
