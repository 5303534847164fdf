"""Reads the weekdays on which a lane can run, as people write them."""

import re

from lanematch.reading.words.texts import unaccented

_NAMES = (
    "monday mondays mon mo m montag 月 1",
    "tuesday tuesdays tues tue tu t dienstag di 火 2",
    "wednesday wednesdays weds wed we w mittwoch mi 水 3",
    "thursday thursdays thurs thur thu th r donnerstag do 木 4",
    "friday fridays fri fr f freitag 金 5",
    "saturday saturdays sat sa s samstag 土 6",
    "sunday sundays sun su u sonntag so 日 7",
)
_MASKS = {name: 1 << day for day, names in enumerate(_NAMES) for name in names.split()} | {
    **dict.fromkeys(("daily", "everyday", "anyday", "any", "all", "taglich", "毎日"), 0b1111111),
    **dict.fromkeys(("weekdays", "weekday", "workdays", "businessdays", "平日"), 0b0011111),
    **dict.fromkeys(("weekends", "weekend", "週末"), 0b1100000),
}
_WORD = re.compile("|".join(sorted(_MASKS, key=len, reverse=True)) + "|-|.")
_THROUGH = re.compile(r"[\u2013\u2014~\u301c\uff5e]|\.\.|\b(?:to|through|thru|bis)\b|から")
_PADDING = re.compile(r"\band\b|\bonly\b|曜日?|[\s,;/|+&.、・'\"\[\]]+")
_SUNDAY = 1 << 6


def parse_weekdays(text: str) -> int:
    """Return the weekdays in a text as a mask whose bit 0 is Monday, or 0 if the text is not
    understood.
    """
    text = unaccented(text[:200])
    if re.fullmatch("[01]{7}|[yn]{7}", text):
        return sum(1 << day for day, sign in enumerate(text) if sign in "1y")
    text = re.sub(r"(every|any|business|week|work) (?=day)", r"\1", text)
    words = _WORD.findall(_PADDING.sub(" ", _THROUGH.sub("-", text)))
    words = [word for word in words if word != " "]
    if not words or not set(words) <= {*_MASKS, "-"} or "-" in (words[0], words[-1]):
        return 0
    # Mon-Wed-Fri is a list, and Mon-Fri a range.
    is_list = any(word == words[at + 2] == "-" for at, word in enumerate(words[:-2]))
    mask = last = 0
    for at, word in enumerate(words):
        if word == "-":
            continue
        day = _MASKS[word]
        if word in ("t", "s") and mask & day:  # the second T or S of MTWTFSS
            day <<= 2 if word == "t" else 1
        if at and words[at - 1] == "-" and not is_list:
            if day.bit_count() > 1 or last.bit_count() > 1:
                return 0
            while last != day:
                last = 1 if last == _SUNDAY else last << 1
                mask |= last
        mask, last = mask | day, day
    return mask
