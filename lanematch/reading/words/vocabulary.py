"""Lists the words that freight files use in headers.

A header means the set of its words' meanings, in any order.
"""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache

from lanematch.freight.lane_columns import LANE_COLUMNS
from lanematch.reading.words.texts import unaccented

UNKNOWN = "unknown"
_FILLER = "filler"
# The words are listed by meaning. Each of LANE_COLUMNS adds one more meaning, such as "loads" or
# "price".
_WORDS = {
    "origin": """origin origins org orig ori o from source src pickup pick pu start starting begin
        departure depart dep collection loading shipfrom origen origem origine von abgang abhol
        abholung belade lade herkunft 発 発地 出発 出発地 起点 始点 積 積地 積込 積込地 積み地 集荷
        集荷地 集荷先 出荷元 出荷地 発送元 発送地 origem coleta chargement carico откуда fran
        nereden odkud input partenza enlevement herkomst laad zaladunek zaladunku 始发 起始 起运
        发货 出发 装货 提货 发站 출발지 상차지 출발""",
    "destination": """destination destinations dest destn des dst d to delivery deliver deliv del
        dropoff drop do end ending arrival arr target unloading unload discharge shipto destino
        arrivee livraison nach ziel entlade empfangs 着 着地 到着 到着地 終点 目的地 卸地 卸し地
        降地 降ろし地 荷卸地 納品先 納入先 配送先 配達先 届け先 届先 行先 行き先 entrega liefer
        scarico losplaats куда till nereye kam arrivo destinazione dechargement bestemming
        rozladunek rozladunku 目的 终点 收货 卸货 到达 到站 도착지 하차지 도착""",
    "first": "1 a",
    "second": "2 b",
    "lat": "lat latitude lattitude latitud breitengrad breite 緯度 纬度 위도",
    "lon": "lon lng long longitude longtitude longitud langengrad laengengrad lange 経度 经度 경도",
    "x": "x easting",
    "y": "y northing",
    "point": "coordinates coordinate coords coord gps geo geocode position geometry wkt 座標",
    "city": """city town municipality locality ciudad cidade ville stadt ort 市 市区町村 市町村 都市
        municipio citta plaats miasto 城市""",
    "state": """state st province prov estado bundesland 都道府県 県 州 uf provincia 省 省份""",
    "zip": "zip zipcode postal postcode post plz postleitzahl cp cep 郵便番号 邮编 邮政编码",
    "country": "country ctry cntry nation land pais pays paese nazione kraj 国 国家",
    "place": """location loc site place point facility plant warehouse depot terminal hub node stop
        airport port station dc 拠点 地点 場所 地 lieu luogo lugar miejsce""",
    "address": "address addr adresse 住所 所在地 地址",
    "name": "name label description 名 名称",
    "id": "id ids no nr num number # code key ref reference identifier iata 番号 コード",
    "company": """company customer cust client account firm organisation organization owner
        kunde firma cliente empresa entreprise societe 会社 企業 顧客 得意先 取引先 客户 公司
        企业""",
    "shipper": """shipper consignor sender verlader versender chargeur expediteur 荷主 货主
        托运人 화주""",
    "consignee": "consignee receiver recipient empfanger",
    "lane": "lane route od corridor relation strecke ruta レーン 区間 路線 ルート 経路 线路 路线",
    "load": "load shipment trip truckload order",
    "count": "count cnt n anzahl 数",
    "volume": "volume vol quantity qty demand flow menge 物量 数量 貨物量",
    "total": "total sum 合計",
    "period": """year yr yearly annual annually annum month mo monthly week wk weekly daily period
        pa jahr monat woche 年 年間 月 月間 週 週間""",
    "truck": "truck",
    "type": "type kind class category typ 種別 種類 タイプ",
    "days": "days day",
    "factor": "factor ratio fraction share level",
    "percent": "% percent pct percentage",
    "rate": "rate",
    "distance": """distance distances dist length entfernung distanz distancia distanza afstand 距離
        距离 里程""",
    "km": "km kms kilometres kilometers kilometre kilometer キロ 公里",
    "miles": "mi miles mile mileage meilen millas milhas miglia",
    "metres": "m metres meters metre meter metros metri",
    "weight": "kg lb lbs t ton tons tonnes cwt pallet pallets hour",
    _FILLER: """of the per pro in up off ship pair deg degree degrees decimal dd wgs 84 3 5 digit
        est estimated expected forecast avg average current freight transport road driving
        operating running required partial usd eur gbp jpy cad 円 元 度 運行 輸送 配送 走行 道路
        の""",
}
_MEANINGS = {
    unaccented(word): meaning
    for meaning, words in (*_WORDS.items(), *((c.name, c.words) for c in LANE_COLUMNS))
    for word in words.split()
}
_LONGEST_WORD = max(map(len, _MEANINGS))
_CASE_CHANGE = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_TOKEN = re.compile(r"[a-z]+|\d+|[#%]|[^\W\d_a-z]+")
# Words that join others in Romance languages. In English, DO and DEL stand for a delivery.
_JOINING = re.compile(
    r"(?i)\bvalor[ _]+(?:d[eo]l?[ _]+)?(?=f[rl]ete)|\bc[oó]digo(?=[ _]?postal)|"
    r"(?<=\w[ _])(?:d[aeiu][ _]|d['\u2019])(?=\w)"
)
_FIGURE = re.compile(r"[-\d.,]{2,}")
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_UNIT = re.compile(
    r"[(\[].*[)\]]|:?-+:?|=+|[°%#$€£¥円度台便]|((decimal )?deg(rees?)?|km|mi(les)?|kg|t|units?|"
    r"count|text|number|usd|eur|jpy|loads|trucks)? ?((/|per) ?[a-z]+)?",
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def _meanings(header: str) -> tuple[str, ...]:
    header = unicodedata.normalize("NFKC", header)
    found = _word_meanings(header)
    if UNKNOWN in found:  # a remark in brackets need not be understood
        remarks = _word_meanings(" ".join(_BRACKETED.findall(header)))
        found = _word_meanings(_BRACKETED.sub(" ", header))
        found += [meaning for meaning in remarks if meaning != UNKNOWN]
    return tuple(dict.fromkeys(meaning for meaning in found if meaning != _FILLER))


def meanings(header: str) -> tuple[str, ...]:
    """Return the meaning of each word in a header, in order, with UNKNOWN for a word that is not
    listed.
    """
    return (UNKNOWN,) if len(header) > 100 or _FIGURE.fullmatch(header) else _meanings(header)


def is_known(header: str) -> bool:
    found = meanings(header)
    return bool(found) and UNKNOWN not in found


def is_unit(cell: str) -> bool:
    return len(cell) < 40 and bool(_UNIT.fullmatch(cell))


def _word_meanings(header: str) -> list[str]:
    header = _JOINING.sub(" ", header)
    attempts = []
    for spelling in (_CASE_CHANGE.sub(" ", header), header):
        tokens = _TOKEN.findall(unaccented(spelling))
        attempts.append([meaning for token in tokens for meaning in _unglued(token)])
    return min(attempts, key=lambda found: UNKNOWN in found)


def _unglued(token: str) -> list[str]:
    """Split a token such as destzip into the fewest known words, and return their meanings."""

    def meaning(start: int, end: int) -> str | None:
        word = token[start:end]
        # Single letters would let any token be spelled out: only olat, originx and xy count.
        if len(word) == 1 < len(token) and word.isascii():
            at_edge = (start == 0 and word in "odxy") or (end == len(token) and word in "xy")
            if not at_edge:
                return None
        return _MEANINGS.get(word)

    return fewest_words(len(token), _LONGEST_WORD, meaning) or [UNKNOWN]


def fewest_words(
    letters: int, longest: int, meaning: Callable[[int, int], str | None]
) -> list[str]:
    """Split a run of letters into the fewest known words, and return their meanings.

    The list is empty if some letters are left over.

    `meaning` is that of the letters from a start to an end. In a tie, the longer last word wins.
    """
    best: dict[int, list[str]] = {0: []}
    for end in range(1, letters + 1):
        for start in range(max(0, end - longest), end):
            if start in best and (found := meaning(start, end)) is not None:
                split = [*best[start], found]
                best[end] = min(best.get(end, split), split, key=len)
    return best.get(letters, [])
