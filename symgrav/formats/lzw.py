"""The LZW streams of Unix compress (.Z), in which archives still hold older orbits."""

from collections.abc import Iterator

_CLEAR = 256


def decompress(data: bytes) -> Iterator[bytes]:
    """The content, in parts. Codes come in groups of eight, and a change of width ends a group."""
    if len(data) < 3 or data[2] & 0x60 or not 9 <= (widest := data[2] & 0x1F) <= 16:
        raise ValueError("its header is not valid")
    clears = bool(data[2] & 0x80)
    table = [bytes([value]) for value in range(256)] + [b""] * clears
    place, width, last = 3, 9, b""
    while group := data[place : place + width]:
        place, bits, parts = place + width, int.from_bytes(group, "little"), []
        for shift in range(0, 8 * len(group) - width + 1, width):
            code = bits >> shift & (1 << width) - 1
            if clears and code == _CLEAR:
                table, width, last = table[: _CLEAR + 1], 9, b""
                break
            if code >= len(table) + bool(last):
                raise ValueError("it holds a code that was never defined")
            entry = table[code] if code < len(table) else last + last[:1]
            if last and len(table) < 1 << widest:
                table.append(last + entry[:1])
            parts.append(last := entry)
            if len(table) == 1 << width and width < widest:
                width += 1
                break
        yield b"".join(parts)
