"""Turns text in any common encoding into UTF-8, a chunk at a time."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import IO

from lanematch.reading.words.vocabulary import is_known

_FIRST_CHUNK_BYTES = 1 << 17  # small, so that a look at the head is quick
_CHUNK_BYTES = 1 << 21
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# In order of preference, since a short text fits several.
_WESTERN = ("cp1252", "cp1250", "mac_roman", "cp850")
_OTHERS = ["cp932", "euc_jp", "gb18030", "cp949", "big5", "cp1251", "cp1253", "cp1255", "cp1256"]
_DECLARED = re.compile(rb"""(?i)(?:charset|encoding)=["']?([\w-]{3,20})""")
_WIDER = {"iso8859-1": "cp1252", "shift_jis": "cp932", "gb2312": "gb18030", "gbk": "gb18030"}
_FULL_WIDTH = re.compile("[^\uff61-\uff9f]+")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


class Decoder:
    """Converts a text file to UTF-8 in chunks.

    Its `encoding` is final only after the last chunk, since a file may be ASCII for a long way.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        file.seek(0)
        self.encoding = _marked_encoding(file.read(4096)) or "utf-8"
        self.is_sure = True

    def chunks(self) -> Iterator[bytes]:
        self._file.seek(0)
        decoder = self._decoder()
        size, undecided = _FIRST_CHUNK_BYTES, self.encoding == "utf-8"
        while True:
            data = self._file.read(size)
            pending = decoder.getstate()[0]
            if self.encoding == "utf-8" and data and not pending and data.isascii():
                yield data
            else:
                text = decoder.decode(data, final=not data)
                if undecided and not text.isascii():
                    undecided = False
                    if not _is_mostly_utf8(text):
                        self.encoding, self.is_sure = _legacy_encoding(pending + data)
                        decoder = self._decoder()
                        text = decoder.decode(pending + data, final=not data)
                yield _encoded(text.replace("\ufeff", ""))
            if not data:
                return
            size = _CHUNK_BYTES

    def _decoder(self) -> codecs.IncrementalDecoder:
        errors = "surrogateescape" if self.encoding == "utf-8" else "replace"
        return codecs.getincrementaldecoder(self.encoding)(errors)


def _encoded(text: str) -> bytes:
    try:
        return text.encode()
    except UnicodeEncodeError:  # single Windows bytes, pasted into a UTF-8 file
        return _STRAY_BYTE.sub(_as_windows_character, text).encode()


def _as_windows_character(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", "replace")


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # UTF-16 without a mark: the high byte of every ASCII character is zero.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 8, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_mostly_utf8(text: str) -> bool:
    stray = len(text) - len(text.encode(errors="ignore").decode())
    return 2 * stray <= len(text) - len(text.encode("ascii", "ignore"))


def _legacy_encoding(data: bytes) -> tuple[str, bool]:
    """Guess the encoding of text that is not UTF-8.

    Return its name, and whether the evidence was strong.
    """
    if declared := _declared_encoding(data):
        return declared, True
    lines = data.splitlines()
    sample = b"\n".join([line[:2000] for line in lines if not line.isascii()][:300])
    if spelling := _spelling_headers(lines[:5]):
        return spelling, spelling == "cp932"
    if _is_japanese(japanese := sample.decode("cp932", "replace")):
        # Half-width kana alone prove little: Chinese and Korean text has the same bytes.
        return "cp932", not re.search("[\ufffd\ue000-\uf8ff]", japanese) and any(
            map(_FULL_WIDTH.fullmatch, re.findall(r"[^\x00-\x7f]+", japanese))
        )
    encoding = _guessed_encoding(sample)
    # Turkish and Czech text fit Windows-1252 too, but then have letters that are rare in it.
    is_odd = re.search(rb"[\xf0\xfe\xfd\xd0\xde\xdd\x8a\x9a\x8e\x9e]", sample)
    return encoding, encoding == "cp1252" and not is_odd


def _declared_encoding(data: bytes) -> str | None:
    """Return the legacy encoding that a web page or XML file declares, or None."""
    with suppress(LookupError):
        if data.lstrip()[:1] == b"<" and (declared := _DECLARED.search(data[:4096])):
            name = codecs.lookup(declared[1].decode()).name
            name = _WIDER.get(name, name)
            return name if re.match("cp|iso8859|euc|big5|gb|koi8|mac", name) else None
    return None


def _spelling_headers(lines: list[bytes]) -> str | None:
    """Return the non-Latin encoding in which a file's first rows spell known headers, or None."""

    def known(encoding: str) -> int:
        cells = re.split(r'[\t;|,"\n]', b"\n".join(lines)[:4000].decode(encoding, "replace"))
        return sum(
            is_known(cell) and not re.search("[a-z\ufffd]", cell) and not cell.isascii()
            for cell in cells
        )

    best = max(_OTHERS, key=known)
    return best if known(best) > 1 else None


def _guessed_encoding(sample: bytes) -> str:
    runs = re.findall(rb"[\x80-\xff]+", sample)
    # Western text has its accented letters one or two at a time, among ASCII ones.
    if 2 * sum(len(run) for run in runs if len(run) <= 2) < sum(map(len, runs)):
        import charset_normalizer  # slow to load, and few files need it

        best = charset_normalizer.from_bytes(sample, cp_isolation=_OTHERS).best()
        if best:
            return best.encoding
    oddities = {name: _oddities(sample.decode(name, "replace")) for name in _WESTERN}
    best_western = min(oddities, key=oddities.__getitem__)
    return best_western if 2 * oddities[best_western] < oddities["cp1252"] else "cp1252"


def _is_japanese(text: str) -> bool:
    """True if text that was decoded as Shift-JIS looks like real Japanese.

    Western text decodes too, but to rare characters that stand alone inside words.
    """
    likely = 0
    for run in re.finditer(r"[^\x00-\x7f]+", text):
        around = text[max(run.start() - 1, 0) : run.start()] + text[run.end() : run.end() + 1]
        if len(run[0]) > 1 or not any(map(str.isalpha, around)):
            leads = [character.encode("cp932", "replace")[0] for character in run[0]]
            likely += sum(0x81 <= lead <= 0x9F for lead in leads)
            # Half-width kana share their bytes with other scripts, unless the voicing marks fit.
            if re.fullmatch("(?:[ｳｶ-ﾄﾊ-ﾎ]ﾞ|[ﾊ-ﾎ]ﾟ|[ｦ-ﾝ])+", run[0]):
                likely += len(run[0]) * (len(run[0]) > 3) * 3 // 4
    return 2 * likely > len(text) - len(text.encode("ascii", "ignore"))


def _oddities(text: str) -> int:
    """Count the signs of a wrong decoding in a text: symbols inside words, and capitals after small
    letters.
    """
    odd = text.count("\ufffd")
    for before, character, after in re.findall(r"(?=([A-Za-z])([^\x00-\x7f])(.?))", text):
        is_sign = not character.isalpha() and character not in "\u2019\u2013\u2014\xa0\xb4\xb7®™°"
        is_capital = character.isupper() and (before.islower() or after.islower())
        odd += (is_sign and after.isalpha()) or is_capital
    return odd
