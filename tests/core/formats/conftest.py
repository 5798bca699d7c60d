import re

import pytest

_ODD_WORDS = [b"", b"-1", b"0", b"1e999", b"nan", b"1,5", b"x", b"9" * 30, b'"', b";", b"\xff\x00"]


@pytest.fixture
def damage():
    """`damage(data, chance)` spoils the bytes of a text file in one way that `chance` picks."""

    def damage(data, chance):
        at = chance.randrange(len(data))
        lines = data.splitlines(keepends=True)
        line = chance.randrange(len(lines))
        word = chance.choice(list(re.finditer(rb"[\w.]+", data)))
        other_word = data[: word.start()] + chance.choice(_ODD_WORDS) + data[word.end() :]
        return chance.choice(
            [
                data[:at],
                data[:at] + bytes([chance.randrange(256)]) + data[at + 1 :],
                data[:at] + data[at + chance.randrange(1, 20) :],
                b"".join(lines[:line] + lines[line + 1 :]),
                b"".join([*lines[: line + 1], *lines[line:]]),
                other_word,
                other_word,
            ]
        )

    return damage
