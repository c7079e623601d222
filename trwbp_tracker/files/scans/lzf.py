"""LZF, the compression of PCD files. Its Python packages are all C extensions."""

from trwbp_tracker.errors import InputError


def decompress(data: bytes, size: int) -> bytearray:
    """At least the first `size` bytes of the content."""
    content, at = bytearray(), 0
    try:
        while len(content) < size:
            control = data[at]
            if control < 32:  # So many bytes, and one more, follow as they are.
                content += data[at + 1 : at + control + 2]
                at += control + 2
                continue
            length = (control >> 5) + 2
            if length == 9:
                at += 1
                length += data[at]
            distance = ((control & 31) << 8) + data[at + 1] + 1
            at += 2
            start = len(content) - distance
            if start < 0:
                raise IndexError("a repeat starts before the content")
            repeated = content[start : start + length]
            if distance < length:  # The repeat runs on into itself.
                repeated = (repeated * (length // distance + 1))[:length]
            content += repeated
    except IndexError as error:
        raise InputError("its compressed data is damaged") from error
    return content
