"""What a column's name means, in the languages of the common vendors."""

import re

from volrep.readers.dates import fold

# Where a file has several of "close", "last" and "price", the first of these is its close.
_NAMES = {
    "date": "date dates datetime timestamp day xdate tradedate tradingdate observationdate gmttime "
    "localtime datum data fecha tarih дата 日期 交易日期 日付 날짜 일자 التاريخ",
    "time": "time zeit uhrzeit hora heure czas время",
    "open": "open opening o abertura apertura ouverture ouv eröffnung eröffn erster otwarcie "
    "açılış откр открытие 开盘 开盘价 開盤 始値 시가 افتتاح",
    "high": "high highest h max maximum máxima máximo massimo haut plushaut hoch tageshoch hoog "
    "najwyższy yüksek макс максимум 高 最高 最高价 高値 고가 أعلى",
    "low": "low lowest l min minimum mínima mínimo bas plusbas tief tagestief laag najniższy "
    "düşük мин минимум 低 最低 最低价 安値 저가 أدنى",
    "close": "close closing closelast c fechamento cierre chiusura clôture fermeture schluss slot "
    "schlusskurs zamknięcie kapanış закрытие 收盘 收盘价 收盤 終値 종가 إغلاق",
    "last": "last settle último dernier zuletzt letzter laatste ostatnio şimdi اخرسعر",
    "price": "price value rate mid obsvalue nav kurs preis cours prix precio preço prezzo цена",
    "adjusted": "adjclose adjustedclose closeadj adjusted",
    "bid": "bid geld",
    "ask": "ask offer brief",
    "ticker": "ticker symbol instrument pair code",
    "other": "volume vol volumen wolumen tickvol change chg var dividends openint spread flags",
}
_ROLES = {fold(name): role for role, names in _NAMES.items() for name in names.split()}
_FILLERS = {"price", "px", "rate", "index", "value", "kurs", "usd", "eur", "utc", "daily"}


def _words(name: str) -> list[str]:
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:80])
    return re.findall(r"[^\W\d_]+", re.sub(r"\(.*?\)|\[.*?\]", " ", fold(name)))


def role_of(name: object) -> str | None:
    """Return "close" for "Closing Price (USD)", and None for a name that is not known."""
    if not isinstance(name, str) or re.search(r"\d\s*[a-zA-Z]", name):  # such as "52W High"
        return None
    words = _words(name)
    core = [word for word in words if word not in _FILLERS]
    role = _ROLES.get("".join(words)) or _ROLES.get("".join(core))
    return "adjusted" if role == "close" and "adj" in fold(name) else role


def split_ticker(name: str) -> tuple[str | None, str]:
    """Return the role and the ticker in a name such as "SPY.Close" or "Close_SPY"."""
    for pattern in r"(?P<ticker>.+)[._ ](?P<role>.+)", r"(?P<role>.+?)[._ ](?P<ticker>.+)":
        if (match := re.fullmatch(pattern, name[:80])) and (role := role_of(match["role"])):
            return role, match["ticker"]
    return None, ""
